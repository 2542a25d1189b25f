"""An episode's interventions and track closures, as records and as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railmaint_bench.episode import Episode
from railmaint_bench.tables import TextTable
from railmaint_env.laws import ACTION_NAMES

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def interventions(episode: Episode) -> list[dict[str, Any]]:
    """Each treatment of a section. Months and sections count from 1."""
    applied, mean_mm = episode.series("applied"), episode.mean_mm
    return [
        {
            "month": month + 1,
            "section": section + 1,
            "action": ACTION_NAMES[applied[month, section]],
            "mean_before_mm": float(mean_mm[month, section]),
            "mean_after_mm": float(mean_mm[month + 1, section]),
            "grindings_used": int(episode.months[month]["grindings_used"][section]),
        }
        for month, section in np.argwhere(applied).tolist()
    ]


def closures(episode: Episode) -> list[dict[str, Any]]:
    """The slots and clusters of each month with grinding."""
    return [
        {
            "month": month,
            "slots": [
                {"start_hour": s.start_hour, "end_hour": s.end_hour, "clusters_km": s.clusters}
                for s in work.slots
            ],
            "squats": len(work.ordered),
            "untreated": len(work.untreated),
            "disruption_cost": work.disruption_cost,
            "rounds": work.rounds,
            "outcome": work.outcome,
            "solver_status": work.status,
        }
        for month, work in episode.work.items()
    ]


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


def interventions_table(records: Sequence[dict[str, Any]]) -> TextTable:
    """``interventions`` for reading."""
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
