"""A benchmark's summary as tables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railmaint_bench.suites import BOUND, HINDSIGHT
from railmaint_bench.summary import Standing, is_as_built_in, is_leader
from railmaint_bench.tasks import Row
from railmaint_reports.episode_tables import closures_table
from railmaint_reports.paper_tables import comparison_tables
from railmaint_reports.tables import TextTable

Columns = dict[str, list[str]]

_NOTHING = "–"
# A reference fails its suite if it passes a hard limit in more than this share of the episodes.
_FAILING_SHARE = 0.5
_UNRANKED = {
    "breaks the limit": "no score",
    "lower bound": "bound",
    "optimum": "bound",
    "bound without foresight": "bound",
}
_BOUND_NOTES = {
    "optimum": f"{HINDSIGHT} is the optimum with the future known.",
    "lower bound": f"{HINDSIGHT} knows the future and ignores the monthly limits: a bound only.",
    "foresight": f"{HINDSIGHT} knows the future, but with these settings it is no proven bound.",
    "bound without foresight": (
        f"{BOUND} is a lower bound on the mean score of any agent that cannot see the future."
    ),
}


def benchmark_tables(summary: dict[str, Any], rows: Sequence[Row]) -> list[TextTable]:
    """All tables of a benchmark, the leaderboard first."""
    makers = (_leaderboard, _comparisons, _members, _details, _spending)
    tables = [make(summary) for make in makers]
    tables = [table for table in tables if table.rows]
    tables += comparison_tables(summary.get("table_1", ()))
    if summary["settings"]["suite"] == "supplementary" and rows[0].get("closures"):
        title = f"Track closures of {rows[0]['agent']} in run {rows[0]['episode'] + 1}"
        tables.append(closures_table(rows[0]["closures"], title))
    return tables


def headline_table(summary: dict[str, Any]) -> TextTable:
    """The one table that stands for a suite in the manual."""
    columns = _ranking(summary)
    for other in _sound_references(summary):
        compared = [each.get("versus", {}).get(other, {}) for each in summary["agents"]]
        columns[f"× {other}"] = _cells(compared, "ratio", ".3f")
    notes = filter(None, [_margin_of_error(summary), *_notes_on_agents(summary)])
    return _table(_title(summary), columns | _gaps(summary), " ".join(notes))


def paper_table(summary: dict[str, Any]) -> TextTable:
    """``headline_table`` with the notes and warnings that it needs to stand by itself."""
    return replace(headline_table(summary), note=_leaderboard(summary).note)


def _leaderboard(summary: dict[str, Any]) -> TextTable:
    agents = summary["agents"]
    notes = [
        "The score is the cost, plus four replacements for each section-month over a hard limit."
        if summary["has_hard_limit"]
        else "The score is the cost, since this scenario has no hard limit.",
        "Brackets are 95% intervals.",
    ]
    if any(each["tied_with_previous"] for each in agents):
        notes.append("A paired test cannot separate an agent marked = from the one above it.")
    notes += [_margin_of_error(summary), *_notes_on_agents(summary), *_training_seed_notes(agents)]
    if not is_as_built_in(summary["settings"]):
        notes.append(
            "The scenario or the line is not the suite's own, so do not compare these scores "
            "with the published ones."
        )
    notes += [_BOUND_NOTES[each["standing"]] for each in agents if each["standing"] in _BOUND_NOTES]
    if f"gap to {HINDSIGHT}" in _gaps(summary) and any("gap" in each for each in agents):
        notes.append("The gap is in cost, over the episodes in which the agent kept the limit.")
    lines = [" ".join(filter(None, notes)), *(f"Warning: {each}" for each in summary["warnings"])]
    return _table(_title(summary), _ranking(summary) | _gaps(summary), "\n".join(lines))


def _training_seed_notes(agents: Sequence[Standing]) -> list[str]:
    counts = {each["training_seeds"] for each in agents if "training_seeds" in each}
    notes = []
    if counts - {1}:
        notes.append(
            "With several training seeds, the intervals cover seeds and episodes, by a stratified "
            "bootstrap. IQM is the interquartile mean of the scores, which hides rare breaches."
        )
    if 1 in counts:
        notes.append(
            "A row with one training seed shows that policy alone: its intervals say nothing of "
            "how another seed would do."
        )
    return notes


def _title(summary: dict[str, Any]) -> str:
    settings = summary["settings"]
    return (
        f"Suite {settings['suite']}, episodes: {summary['paired_episodes']:,} from seed "
        f"{settings['first_seed']:,}, post-processor: {settings['post_processor']}"
    )


def _ranking(summary: dict[str, Any]) -> Columns:
    agents = summary["agents"]
    columns = {
        "rank": [_rank(each) for each in agents],
        "agent": [each["agent"] for each in agents],
        "training seeds": _cells(agents, "training_seeds", "d"),
        "score": _cells(agents, "score", ",.0f"),
        "IQM": _cells(agents, "iqm", ",.0f"),
    }
    if not summary["has_hard_limit"]:
        restricted = _cells(agents, "restricted_section_months", ",.1f")
        return columns | {"restricted section-months": restricted}
    # Enough digits that a single episode does not round to none.
    digits = max(math.ceil(math.log10(summary["paired_episodes"])) - 2, 1)
    return columns | {
        "over the limit": _cells(agents, "over_limit", f".{digits}%"),
        "cost": _cells(agents, "cost", ",.0f", intervals=False),
    }


def _rank(agent: Standing) -> str:
    if agent["rank"] is None:
        return str(_UNRANKED.get(agent["standing"], agent["standing"]))
    return f"={agent['rank']}" if agent["tied_with_previous"] else str(agent["rank"])


def _gaps(summary: dict[str, Any]) -> Columns:
    """The gap to the tighter of the bounds that were run."""
    agents = summary["agents"]
    if any("bound_gap" in each for each in agents):
        return {f"gap to {BOUND}": _cells(agents, "bound_gap", ".1%")}
    return {f"gap to {HINDSIGHT}": _cells(agents, "gap", ".1%")}


def _margin_of_error(summary: dict[str, Any]) -> str:
    if summary["resolution"] is None:
        return ""
    share = summary["resolution"]
    best = next(each for each in summary["agents"] if each["agent"] == summary["best"])
    if any(is_leader(each, best) for each in summary["agents"] if each is not best):
        return (
            "Among the leaders, the margin of error of a paired difference is at most "
            f"{share:.2%} of the best agent's cost."
        )
    return f"The margin of error of the best score is {share:.2%} of that agent's cost."


def _failing_references(summary: dict[str, Any]) -> list[str]:
    """The references whose scores are mostly penalties, so that a ratio to them means nothing."""
    return [
        each["agent"]
        for each in summary["agents"]
        if each["agent"] in summary["references"] and each.get("over_limit", 0) > _FAILING_SHARE
    ]


def _sound_references(summary: dict[str, Any]) -> list[str]:
    failing = _failing_references(summary)
    return [agent for agent in summary["references"] if agent not in failing]


def _notes_on_agents(summary: dict[str, Any]) -> list[str]:
    agents = summary["agents"]
    notes = [f"{each['agent']} planned by {each['method']}." for each in agents if "method" in each]
    for agent in _failing_references(summary):
        if agent != summary["best"]:
            notes.append(f"{agent} passes a limit in most episodes, so no ratio to it is shown.")
    if summary["settings"]["suite"] == "random" and "random" in summary["settings"]["agents"]:
        notes.append("The suite random has random growth; the agent random takes random actions.")
    return notes


def _comparisons(summary: dict[str, Any]) -> TextTable:
    pairs = [
        {"against": other, "agent": each["agent"], **each["versus"][other]}
        for other in dict.fromkeys((summary["best"], *_sound_references(summary)))
        for each in summary["agents"]
        if other in each.get("versus", ()) and other != each["agent"]
    ]
    columns = {
        "against": [each["against"] for each in pairs],
        "agent": [each["agent"] for each in pairs],
        "difference": _cells(pairs, "difference", "+,.0f"),
        "ratio": _cells(pairs, "ratio", ".3f"),
    }
    note = "Episode by episode, against the best agent and the suite's references."
    return _table("Paired scores", columns, note)


def _members(summary: dict[str, Any]) -> TextTable:
    rows = [
        [each["agent"], member, f"{score:,.0f}"]
        for each in summary["agents"]
        if each.get("training_seeds", 1) > 1
        for member, score in each.get("member_scores", {}).items()
    ]
    return TextTable("Each training seed", ["agent", "policy", "score"], rows)


def _details(summary: dict[str, Any]) -> TextTable:
    agents = [each for each in summary["agents"] if each["agent"] != BOUND or each["failed"]]
    severe_mm = summary["settings"]["scenario"]["limits"]["severe_mm"]
    columns = {
        "agent": [each["agent"] for each in agents],
        "grindings": _cells(agents, "grindings", ".1f"),
        "replacements": _cells(agents, "replacements", ".2f"),
        "refused": _cells(agents, "refused_orders", ".1f"),
        "grindings left": _cells(agents, "grindings_left", ".1f"),
        f"squat-months over {severe_mm:g} mm": _cells(agents, "severe_squat_months", ",.0f"),
        "longest (mm)": _cells(agents, "longest_mm", ",.1f"),
        "disruption": _cells(agents, "disruption_cost", ",.1f"),
        "decision (ms)": _cells(agents, "seconds_per_decision", ",.4f", 1e3),
    }
    notes = [
        "Means for an episode, except the longest squat, which is of all episodes, and the time "
        "of a decision, which is a median."
    ]
    for each in agents:
        notes += [f"{each['agent']} failed: {error}" for error in each["errors"][:3]]
        notes += [
            f"{each['agent']}, in {months:,} of its months: {note}."
            for note, months in each.get("notes", {}).items()
            if each["agent"] != HINDSIGHT  # the leaderboard has said what it is
        ]
    return _table("Work and wear", columns, "\n".join(notes))


def _spending(summary: dict[str, Any]) -> TextTable:
    agents = [each for each in summary["agents"] if "repairs" in each]
    columns = {
        "agent": [each["agent"] for each in agents],
        "repairs": _cells(agents, "repairs", ",.1f"),
        "restricted section-months": _cells(agents, "restricted_section_months", ",.1f"),
        "campaigns": _cells(agents, "campaigns", ".1f"),
        "nights": _cells(agents, "nights", ".1f"),
        "inspections": _cells(agents, "inspections", ",.0f"),
        "on grinding": _cells(agents, "grinding_spend_share", ".1%"),
        "on repair": _cells(agents, "repair_spend_share", ".1%"),
        "on replacement": _cells(agents, "replacement_spend_share", ".1%"),
        "on restrictions": _cells(agents, "restriction_spend_share", ".1%"),
        "on inspections": _cells(agents, "inspection_spend_share", ".1%"),
    }
    note = (
        "Means for an episode, then shares of the spending. A campaign is a month with grinding, "
        "and its price counts as grinding. The cost also has parts that are not spending: the "
        "squats' lengths, disruption and the rail's loss of value."
    )
    return _table("Repairs, restrictions and spending", columns, note)


def _table(title: str, columns: Columns, note: str) -> TextTable:
    shown = {name: cells for name, cells in columns.items() if set(cells) != {_NOTHING}}
    return TextTable(title, list(shown), list(zip(*shown.values(), strict=True)), note)


def _cells(
    records: Sequence[dict[str, Any]],
    key: str,
    style: str,
    scale: float = 1,
    intervals: bool = True,
) -> list[str]:
    def cell(record: dict[str, Any]) -> str:
        if key not in record:
            return _NOTHING
        text = f"{record[key] * scale:{style}}"
        low, high = record.get(f"{key}_interval") or (0, 0)
        return f"{text} [{low:{style}}, {high:{style}}]" if intervals and low < high else text

    return [cell(record) for record in records]
