"""A benchmark's summary as tables."""

from collections.abc import Sequence
from typing import Any

from railmaint_bench.benchmark import Row
from railmaint_bench.summary import BOUND, REFERENCE
from railmaint_reports.episode_tables import closures_table
from railmaint_reports.paper_tables import comparison_tables
from railmaint_reports.tables import TextTable

_UNRANKED = {"breaks the limit": "unsafe", "lower bound": "bound", "optimum": "bound"}
_BOUND_NOTES = {
    "optimum": f"{BOUND} is the optimum with the future known.",
    "lower bound": f"{BOUND} knows the future and ignores the monthly limits: a lower bound only.",
    "foresight": f"{BOUND} knows the future, but through a post-processor it is no proven bound.",
}


def benchmark_tables(summary: dict[str, Any], rows: Sequence[Row]) -> list[TextTable]:
    """All tables of a benchmark, the leaderboard first."""
    tables = [_leaderboard(summary), _details(summary)]
    tables += comparison_tables(summary.get("table_1", ()))
    if summary["settings"]["suite"] == "supplementary" and rows[0].get("closures"):
        title = f"Track closures of {rows[0]['agent']} in run 1"
        tables.append(closures_table(rows[0]["closures"], title))
    return tables


def _leaderboard(summary: dict[str, Any]) -> TextTable:
    agents, settings = summary["agents"], summary["settings"]
    columns = {
        "rank": [str(a["rank"] or _UNRANKED.get(a["standing"], a["standing"])) for a in agents],
        "agent": [each["agent"] for each in agents],
        "cost": _cells(agents, "cost", ",.0f"),
        f"minus {REFERENCE}": _cells(agents, "difference", "+,.0f"),
        f"× {REFERENCE}": _cells(agents, "ratio", ".3f"),
        "gap": _cells(agents, "gap", ".1%"),
        "over the limit": _cells(agents, "over_limit", ".0%"),
    }
    notes = [
        "Mean cost and share of episodes, with 95% intervals.",
        "Only agents that kept the limit in every episode are ranked.",
        *(_BOUND_NOTES[each["standing"]] for each in agents if each["standing"] in _BOUND_NOTES),
    ]
    if any("gap" in each for each in agents):
        notes.append("The gap to it is over the episodes in which the agent kept the limit.")
    title = "Suite {suite}, episodes: {episodes}, post-processor: {post_processor}".format(
        **settings
    )
    return _table(title, columns, " ".join(notes))


def _details(summary: dict[str, Any]) -> TextTable:
    agents = summary["agents"]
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
        "decision (ms)": _cells(agents, "seconds_per_decision", ",.2f", 1e3),
    }
    notes = ["Means for an episode, but for the longest squat of all."]
    for each in agents:
        notes += [f"{each['agent']} failed: {error}" for error in each["errors"][:3]]
        notes += [
            f"{each['agent']}, in {months} of its months: {note}."
            for note, months in each.get("notes", {}).items()
            if each["agent"] != BOUND  # the leaderboard has said what it is
        ]
    return _table("Work and wear", columns, "\n".join(notes))


def _table(title: str, columns: dict[str, list[str]], note: str) -> TextTable:
    shown = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    return TextTable(title, list(shown), list(zip(*shown.values(), strict=True)), note)


def _cells(agents: Sequence[dict[str, Any]], key: str, style: str, scale: float = 1) -> list[str]:
    def cell(agent: dict[str, Any]) -> str:
        if key not in agent:
            return "–"
        text = f"{agent[key] * scale:{style}}"
        low, high = agent.get(f"{key}_interval") or (0, 0)
        return f"{text} [{low:{style}}, {high:{style}}]" if low < high else text

    return [cell(agent) for agent in agents]
