"""From rows to standings: means, intervals, paired differences and ranks."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from railmaint_bench.folder import MIXED, Stored
from railmaint_bench.intervals import mean_interval, ratio_interval, share_interval
from railmaint_bench.origins import survey_sha256
from railmaint_bench.paper import comparison
from railmaint_bench.suites import BOUND, HINDSIGHT, SUITES
from railmaint_bench.tasks import Row
from railmaint_bench.totals import ROUTE_FIGURES, SPENDING
from railmaint_env import Scenario, load_scenario
from railmaint_env.model import Floats, has_hard_limit, has_monthly_limits, has_route_costs
from railmaint_env.simulation import lay_out
from railmaint_solvers.tuning import TUNING_SEEDS

Standing = dict[str, Any]
# An agent's rows, or one figure from them, by episode.
Rows = dict[int, Row]
Values = dict[int, float]

_MEANS = (
    "grindings",
    "replacements",
    "severe_squat_months",
    "grindings_left",
    "refused_orders",
    "disruption_cost",
    "section_months_over_limit",
    *ROUTE_FIGURES,
)
# The resolution is that of the differences among the agents within this share of the best.
_CONTENDING = 0.1


def summarise(stored: Stored) -> dict[str, Any]:
    """The content of ``summary.json``."""
    settings, suite = stored.settings, SUITES[stored.settings["suite"]]
    rows, unpaired = _on_common_episodes(stored)
    standings = {agent: _standing(agent, each) for agent, each in rows.items()}
    for agent in unpaired:
        standings[agent]["standing"] = "unfinished"
    scenario = Scenario().updated(settings["scenario"])
    _label_bounds(standings, scenario, settings["post_processor"])
    scores = {a: _values(rows[a], "score") for a, each in standings.items() if "score" in each}
    ranked = _rank(standings, scores)

    best = ranked[0]["agent"] if ranked else None
    references = [agent for agent in suite.references if agent in rows]
    for agent, standing in standings.items():
        if agent == BOUND:
            continue
        standing["versus"] = {
            other: compared
            for other in (best, *references)
            if other in scores and (compared := _compare(scores.get(agent, {}), scores[other]))
        }
        standing |= _by_cost(rows[agent], rows.get(suite.references[0], {}))
        standing |= _gaps(agent, rows, scores, standings)

    summary = {
        "settings": settings,
        "versions": stored.versions,
        "paired_episodes": max(map(len, (rows[a] for a in rows if a not in unpaired))),
        "has_hard_limit": has_hard_limit(scenario),
        "best": best,
        "references": references,
        "resolution": _resolution(ranked),
        "agents": sorted(standings.values(), key=_place),
    }
    summary["warnings"] = seed_warnings(settings) + _folder_warnings(stored, summary)
    if settings["suite"] == "paper" and is_as_built_in(settings):
        summary["table_1"] = comparison(stored.rows)
    return summary


def seed_warnings(settings: dict[str, Any]) -> list[str]:
    """A warning if the episodes reach the seeds that agents are tuned or trained on."""
    if settings["first_seed"] + settings["episodes"] <= TUNING_SEEDS:
        return []
    return [
        f"Seeds from {TUNING_SEEDS:,} up are kept for tuning, validation and training, so these "
        "results may flatter the built-in agents. Evaluate on lower seeds."
    ]


def is_as_built_in(settings: dict[str, Any]) -> bool:
    """Whether a benchmark ran on its suite's own scenario and line."""
    scenario, survey = lay_out(load_scenario(SUITES[settings["suite"]].scenario))
    same_line = settings["survey_sha256"] == survey_sha256(survey)
    return bool(same_line and settings["scenario"] == scenario.model_dump(mode="json"))


def _on_common_episodes(stored: Stored) -> tuple[dict[str, Rows], list[str]]:
    """Each agent's rows for the episodes that all have played, and the agents that share none."""
    rows: dict[str, Rows] = {agent: {} for agent in stored.settings["agents"]}
    for row in stored.rows:
        rows[row["agent"]][row["episode"]] = row
    furthest_first = sorted(rows, key=lambda agent: -len(rows[agent]))
    common, unpaired = set(rows[furthest_first[0]]), []
    for agent in furthest_first:
        if shared := common & rows[agent].keys():
            common = shared
        else:
            unpaired.append(agent)
    for agent in rows.keys() - unpaired:
        rows[agent] = {episode: rows[agent][episode] for episode in sorted(common)}
    return rows, unpaired


def _standing(agent: str, rows: Rows) -> Standing:
    done = [row for row in rows.values() if not row["error"]]
    over = sum(row.get("violation", 0) > 0 for row in done)
    failed = len(rows) - len(done)
    standing: Standing = {
        "agent": agent,
        "standing": "failed" if failed else "breaks the limit" if over else "keeps the limit",
        "rank": None,
        "tied_with_previous": False,
        "episodes": len(done),
        "failed": failed,
        "errors": sorted({row["error"] for row in rows.values()} - {""}),
    }
    if done and all("score" in row for row in done):
        standing |= _mean("score", np.array([row["score"] for row in done]))
    if not done or agent == BOUND:
        return standing

    def column(key: str) -> Floats:
        return np.array([row[key] for row in done], np.float64)

    notes: Counter[str] = Counter()
    for row in done:
        notes.update(row.get("notes", ()))
    standing |= {
        **_mean("cost", column("objective")),
        "median_cost": float(np.median(column("objective"))),
        "over_limit": over / len(done),
        "over_limit_interval": share_interval(over, len(done)),
        "violation": float(column("violation").max()),
        "longest_mm": float(column("longest_mm").max()),
        **{key: float(column(key).mean()) for key in _MEANS if all(key in row for row in done)},
        # The median, since a worker's first episode also pays for imports and compilation.
        "seconds_per_decision": float(np.median(column("seconds_per_decision"))),
        "notes": dict(notes),
    }
    if spent := sum(standing.get(key, 0) for key in SPENDING):
        standing |= {f"{key}_share": standing[key] / spent for key in SPENDING}
    return standing


def _label_bounds(standings: dict[str, Standing], scenario: Scenario, post_processor: str) -> None:
    hindsight = "lower bound" if has_monthly_limits(scenario) else "optimum"
    # It plans with whole sections and the paper's costs, and proves nothing about anything else.
    if post_processor != "none" or has_route_costs(scenario):
        hindsight = "foresight"
    for agent, label in (HINDSIGHT, hindsight), (BOUND, "bound without foresight"):
        if agent in standings and standings[agent]["standing"] not in ("failed", "unfinished"):
            standings[agent]["standing"] = label


def _rank(standings: dict[str, Standing], scores: dict[str, Values]) -> list[Standing]:
    """Rank by score every agent that has played all its episodes, and mark the ties."""
    played = ("keeps the limit", "breaks the limit")
    ranked = [each for a, each in standings.items() if a in scores and each["standing"] in played]
    ranked.sort(key=lambda each: each["score"])
    for rank, each in enumerate(ranked, start=1):
        each["rank"] = rank
    for above, each in pairwise(ranked):
        interval = _compare(scores[each["agent"]], scores[above["agent"]])["difference_interval"]
        each["tied_with_previous"] = interval is None or interval[0] <= 0
    return ranked


def _place(standing: Standing) -> tuple[int, float]:
    """The bounds lead the table, then come the ranked agents, and then the others."""
    if standing["standing"] in ("failed", "unfinished"):
        return 3, standing["failed"]
    if standing["agent"] in (HINDSIGHT, BOUND):
        return 0, standing.get("score", 0)
    return (1, standing["rank"]) if standing["rank"] else (2, standing["over_limit"])


def _resolution(ranked: Sequence[Standing]) -> float | None:
    """The widest half-interval of a contender's difference to the best, over the best's cost.

    Without a contender, it is the half-interval of the best score itself.
    """
    if not ranked or ranked[0]["episodes"] < 2 or not ranked[0]["cost"]:
        return None
    best = ranked[0]
    intervals = [
        each["versus"][best["agent"]]["difference_interval"]
        for each in ranked[1:]
        if each["score"] <= (1 + _CONTENDING) * best["score"]
    ]
    widest = max(high - low for low, high in intervals or [best["score_interval"]])
    return float(widest / 2 / best["cost"])


def _compare(ours: Values, theirs: Values) -> dict[str, Any]:
    """The paired difference and ratio, over the episodes that both have."""
    pairs = [(value, theirs[episode]) for episode, value in ours.items() if episode in theirs]
    if not pairs:
        return {}
    mine, other = np.array(pairs, np.float64).T
    compared = _mean("difference", mine - other)
    if other.mean() > 0:
        compared["ratio"] = float(mine.mean() / other.mean())
        compared["ratio_interval"] = ratio_interval(mine, other)
    return compared


def _by_cost(ours: Rows, reference: Rows) -> dict[str, Any]:
    return _compare(_values(ours, "objective"), _values(reference, "objective"))


def _gaps(
    agent: str, rows: dict[str, Rows], scores: dict[str, Values], standings: dict[str, Standing]
) -> dict[str, Any]:
    """The score's gap to ``bound``, and the cost's to ``hindsight`` where the limit was kept."""
    gaps: dict[str, Any] = {}
    if HINDSIGHT in rows and standings[HINDSIGHT]["standing"] != "foresight":
        kept = {episode: row for episode, row in rows[agent].items() if not row.get("violation")}
        if "ratio" in (compared := _by_cost(kept, rows[HINDSIGHT])):
            gaps["gap"] = compared["ratio"] - 1
    # The terms bound the mean alone, so a choice among the episodes would bound nothing.
    whole = BOUND in scores and not (standings[BOUND]["failed"] or standings[agent]["failed"])
    if whole and agent != HINDSIGHT:
        compared = _compare(scores.get(agent, {}), scores[BOUND])
        if "ratio" in compared:
            interval = compared["ratio_interval"]
            gaps["bound_gap"] = compared["ratio"] - 1
            gaps["bound_gap_interval"] = interval and [end - 1 for end in interval]
    return gaps


def _values(rows: Rows, key: str) -> Values:
    return {episode: row[key] for episode, row in rows.items() if key in row}


def _mean(key: str, values: Floats) -> dict[str, Any]:
    return {key: float(values.mean()), f"{key}_interval": mean_interval(values)}


def _folder_warnings(stored: Stored, summary: dict[str, Any]) -> list[str]:
    settings = stored.settings
    warnings = [
        f"{agent} changed during the run, so its rows may mix two versions. Run it again."
        for agent, sha256 in settings["agent_sha256"].items()
        if sha256 == MIXED
    ]
    if len(stored.rows) < settings["episodes"] * len(settings["agents"]):
        counts = Counter(row["agent"] for row in stored.rows)
        warnings.append(
            f"This benchmark is unfinished. Of {settings['episodes']:,} episodes each, it has: "
            f"{', '.join(f'{agent} {counts[agent]:,}' for agent in settings['agents'])}. "
            f"The tables take the {summary['paired_episodes']:,} that the agents have in common."
        )
    unscored = [
        each["agent"] for each in summary["agents"] if "cost" in each and "score" not in each
    ]
    if unscored:
        warnings.append(
            f"No score and no rank for {', '.join(unscored)}: a limit was passed, and a folder of "
            "format version 1 does not say for how many section-months. The other ranks leave "
            "them out. Run the benchmark again to score them."
        )
    return warnings
