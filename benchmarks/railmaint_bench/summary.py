"""From rows to standings: means, intervals, paired differences and ranks."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from railmaint_bench.caveats import folder_warnings, seed_warnings
from railmaint_bench.folder import Stored
from railmaint_bench.intervals import (
    bootstrap_interval,
    difference_interval,
    group_share_interval,
    interquartile_mean,
    mean_interval,
    ratio_interval,
)
from railmaint_bench.origins import survey_sha256
from railmaint_bench.pairing import Rows, Values, as_sample, on_common_episodes, values_of
from railmaint_bench.paper import comparison
from railmaint_bench.suites import BOUND, HINDSIGHT, SUITES
from railmaint_bench.totals import CORRIDOR_FIGURES, ROUTE_FIGURES, SPENDING
from railmaint_env import Scenario, load_scenario
from railmaint_env.model import Floats, has_hard_limit, has_monthly_limits, has_route_costs
from railmaint_env.simulation import lay_out

Standing = dict[str, Any]

_MEANS = (
    "grindings",
    "replacements",
    "severe_squat_months",
    "grindings_left",
    "refused_orders",
    "disruption_cost",
    "section_months_over_limit",
    *ROUTE_FIGURES,
    *CORRIDOR_FIGURES,
)
# An agent whose score is within this share of the best is one of the leaders.
LEADING_SHARE = 0.1


def summarise(stored: Stored) -> dict[str, Any]:
    """The content of ``summary.json``."""
    settings = stored.settings
    suite = SUITES[stored.settings["suite"]]
    rows, unpaired = on_common_episodes(stored)
    standings = {agent: _standing(agent, each) for agent, each in rows.items()}
    for agent in unpaired:
        standings[agent]["standing"] = "unfinished"
    scenario = Scenario().updated(settings["scenario"])
    _label_bounds(standings, scenario, settings["post_processor"])
    scores = {a: values_of(rows[a], "score") for a, each in standings.items() if "score" in each}
    ranked = _rank(standings, scores)
    _add_training_seeds(standings, scores, settings.get("groups", {}))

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
        standing |= _compare_costs(rows[agent], rows.get(suite.references[0], {}))
        standing |= _gaps(agent, rows, scores, standings)

    summary = {
        "settings": settings,
        "versions": stored.versions,
        "paired_episodes": max(map(len, (rows[a] for a in rows if a not in unpaired))),
        "has_hard_limit": has_hard_limit(scenario),
        "best": best,
        "references": references,
        "resolution": _margin_of_error(ranked),
        "agents": sorted(standings.values(), key=_table_order),
    }
    summary["warnings"] = seed_warnings(settings) + folder_warnings(stored, summary)
    if settings["suite"] == "paper" and is_as_built_in(settings):
        summary["table_1"] = comparison(stored.rows)
    return summary


def is_as_built_in(settings: dict[str, Any]) -> bool:
    """Whether a benchmark ran on its suite's own scenario and line."""
    scenario, survey = lay_out(load_scenario(SUITES[settings["suite"]].scenario))
    same_line = settings["survey_sha256"] == survey_sha256(survey)
    return bool(same_line and settings["scenario"] == scenario.model_dump(mode="json"))


def is_leader(standing: Standing, best: Standing) -> bool:
    """Whether an agent is ranked, with a score within ``LEADING_SHARE`` of the best."""
    return bool(standing["rank"] and standing["score"] <= (1 + LEADING_SHARE) * best["score"])


def _standing(agent: str, rows: Rows) -> Standing:
    episodes = [each for each in rows.values() if not any(row["error"] for row in each)]
    done = [row for each in episodes for row in each]

    def column(key: str) -> Floats:
        return np.array([row[key] for row in done], np.float64).reshape(len(episodes), -1)

    over = sum(row.get("violation", 0) > 0 for row in done)
    failed = len(rows) - len(episodes)
    verdict = "breaks the limit" if over else "keeps the limit"
    standing: Standing = {
        "agent": agent,
        "standing": "failed" if failed else verdict,
        "rank": None,
        "tied_with_previous": False,
        "episodes": len(episodes),
        "failed": failed,
        "errors": sorted({row["error"] for each in rows.values() for row in each} - {""}),
    }
    if done and all("score" in row for row in done):
        standing |= _mean_with_interval("score", column("score"))
    if not done or agent == BOUND:
        return standing

    notes: Counter[str] = Counter()
    for row in done:
        notes.update(row.get("notes", ()))
    standing |= {
        **_mean_with_interval("cost", column("objective")),
        "median_cost": float(np.median(column("objective"))),
        "over_limit": over / len(done),
        "over_limit_interval": group_share_interval((column("violation") > 0).astype(np.float64)),
        "violation": float(column("violation").max()),
        "longest_mm": float(column("longest_mm").max()),
        **{key: float(column(key).mean()) for key in _MEANS if all(key in row for row in done)},
        # The median, since a worker's first episode also pays for imports and compilation.
        "seconds_per_decision": float(np.median(column("seconds_per_decision"))),
        "notes": dict(notes),
    }
    if methods := sorted({row["method"] for row in done if "method" in row}):
        standing["method"] = " and ".join(methods)
    spending = [key for key in (*SPENDING, "inspection_spend") if key in standing]
    if spent := sum(standing[key] for key in spending):
        standing |= {f"{key}_share": standing[key] / spent for key in spending}
    return standing


def _add_training_seeds(
    standings: dict[str, Standing], scores: dict[str, Values], groups: dict[str, list[str]]
) -> None:
    """Count each learner's seeds. If any has several, all rows get their interquartile mean."""
    for name, members in groups.items():
        standings[name]["training_seeds"] = len(members)
    if all(len(members) == 1 for members in groups.values()):
        return
    for name, values in scores.items():
        sample = as_sample(values, list(values))
        if name in groups:
            means = sample.mean(axis=0).tolist()
            standings[name]["member_scores"] = dict(zip(groups[name], means, strict=True))
        if name != BOUND:  # its terms bound the mean alone
            standings[name]["iqm"] = interquartile_mean(sample)
            standings[name]["iqm_interval"] = bootstrap_interval(interquartile_mean, sample)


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


def _table_order(standing: Standing) -> tuple[int, float]:
    """The bounds lead the table, then come the ranked agents, and then the others."""
    if standing["standing"] in ("failed", "unfinished"):
        return 3, standing["failed"]
    if standing["agent"] in (HINDSIGHT, BOUND):
        return 0, standing.get("score", 0)
    return (1, standing["rank"]) if standing["rank"] else (2, standing["over_limit"])


def _margin_of_error(ranked: Sequence[Standing]) -> float | None:
    """Half the widest interval of a leader's difference to the best, divided by the best's cost.

    If the best agent leads alone, the interval of its own score is taken.
    """
    if not ranked or ranked[0]["episodes"] < 2 or not ranked[0]["cost"]:
        return None
    best = ranked[0]
    intervals = [
        each["versus"][best["agent"]]["difference_interval"]
        for each in ranked[1:]
        if is_leader(each, best)
    ]
    widest = max(high - low for low, high in intervals or [best["score_interval"]])
    return float(widest / 2 / best["cost"])


def _compare(ours: Values, theirs: Values) -> dict[str, Any]:
    """The paired difference and ratio, over the episodes that both have."""
    shared = [episode for episode in ours if episode in theirs]
    if not shared:
        return {}
    mine = as_sample(ours, shared)
    other = as_sample(theirs, shared)
    if ours == theirs:  # a group does not differ from itself, however its seeds vary
        mine = mine.mean(axis=1, keepdims=True)
        other = mine
    compared = {
        "difference": float((mine.mean(axis=-1) - other.mean(axis=-1)).mean()),
        "difference_interval": difference_interval(mine, other),
    }
    if other.mean() > 0:
        compared["ratio"] = float(mine.mean() / other.mean())
        compared["ratio_interval"] = ratio_interval(mine, other)
    return compared


def _compare_costs(ours: Rows, reference: Rows) -> dict[str, Any]:
    return _compare(values_of(ours, "objective"), values_of(reference, "objective"))


def _gaps(
    agent: str, rows: dict[str, Rows], scores: dict[str, Values], standings: dict[str, Standing]
) -> dict[str, Any]:
    """The score's gap to ``bound``, and the cost's to ``hindsight`` where the limit was kept."""
    gaps: dict[str, Any] = {}
    if HINDSIGHT in rows and standings[HINDSIGHT]["standing"] != "foresight":
        kept = {
            episode: each
            for episode, each in rows[agent].items()
            if not any(row.get("violation") for row in each)
        }
        if "ratio" in (compared := _compare_costs(kept, rows[HINDSIGHT])):
            gaps["gap"] = compared["ratio"] - 1
    # `bound` holds only for the mean over all episodes, so none may have failed.
    is_complete = BOUND in scores and not (standings[BOUND]["failed"] or standings[agent]["failed"])
    if is_complete and agent != HINDSIGHT:
        compared = _compare(scores.get(agent, {}), scores[BOUND])
        if "ratio" in compared:
            interval = compared["ratio_interval"]
            gaps["bound_gap"] = compared["ratio"] - 1
            gaps["bound_gap_interval"] = interval and [end - 1 for end in interval]
    return gaps


def _mean_with_interval(key: str, values: Floats) -> dict[str, Any]:
    return {key: float(values.mean()), f"{key}_interval": mean_interval(values)}
