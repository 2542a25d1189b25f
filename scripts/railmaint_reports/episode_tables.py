"""An episode in words and tables."""

from collections.abc import Sequence
from typing import Any

from railmaint_bench.episode import Episode
from railmaint_bench.interventions import closures, interventions
from railmaint_reports.tables import TextTable

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def episode_tables(episode: Episode) -> list[TextTable]:
    """The interventions, and the track closures if there were any."""
    tables = [_interventions_table(interventions(episode))]
    if episode.work:
        tables.append(closures_table(closures(episode)))
    return tables


def verdict(episode: Episode) -> str:
    """The episode in a few sentences."""
    totals, limits = episode.totals(), episode.scenario.limits
    over_mm = totals["violation"] * limits.range_mm
    return " ".join(
        [
            f"Cost {totals['objective']:,.0f} over {len(episode.months)} months "
            f"(grindings: {totals['grindings']}, replacements: {totals['replacements']}).",
            f"A limit was passed by {over_mm:.2f} mm." if over_mm else "The limit was kept.",
            f"The longest squat reached {totals['longest_mm']:.0f} mm.",
            *(f"In {months} of the months: {note}." for note, months in episode.notes.items()),
        ]
    )


def _interventions_table(records: Sequence[dict[str, Any]]) -> TextTable:
    header = ["month", "section", "action", "mean before (mm)", "after (mm)", "grindings used"]
    rows = [
        [f"{value:.1f}" if isinstance(value, float) else str(value) for value in each.values()]
        for each in records
    ]
    return TextTable("Interventions", header, rows, "" if rows else "There were none.")


def closures_table(records: Sequence[dict[str, Any]], title: str = "Track closures") -> TextTable:
    """``closures`` for reading: a row for each slot."""
    rows = []
    for each in records:
        month = [f"{each['untreated']} of {each['squats']}", f"{each['disruption_cost']:.1f}"]
        for index, slot in enumerate(each["slots"]):
            hours = f"{slot['end_hour'] - slot['start_hour']:.1f}"
            clusters = ", ".join(f"{start:.2f}–{end:.2f}" for start, end in slot["clusters_km"])
            when = [str(each["month"]), _clock(slot["start_hour"]), hours, clusters]
            rows.append([*when, *(["", "", ""] if index else [*month, each["solver_status"]])])
    header = ["month", "slot starts", "hours", "clusters (km)", "untreated", "disruption", "solver"]
    return TextTable(title, header, rows)


def _clock(hour: float) -> str:
    day, minute = divmod(round(hour * 60), 24 * 60)
    return f"{_WEEKDAYS[day % 7]} {day + 1}, {minute // 60:02}:{minute % 60:02}"
