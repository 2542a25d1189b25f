"""A work order's record as tables for reading."""

from datetime import datetime

from railmaint_env.readers import Notation
from railmaint_planner.order import OUTLOOK_MONTHS
from railmaint_planner.record import Record
from railmaint_reports.tables import TextTable
from railmaint_solvers.work.loop import OUTCOMES

DISCLAIMER = "This is decision support, not a safety case."
_OUTLOOK_AT_MONTH = 12


def order_tables(record: Record, most_squats: int) -> list[TextTable]:
    """The sections, the slots, the untreated squats and the outlook."""
    return [_sections(record), _slots(record), _untreated(record, most_squats), _outlook(record)]


def _sections(record: Record) -> TextTable:
    header = ["section", "km", "action", "squats", "mean (mm)", "longest (mm)", "ground", "reason"]
    rows = [
        [
            str(each["section"]),
            f"{each['start_km']:.10g}–{each['end_km']:.10g}",
            each["action"],
            str(each["squats"]),
            f"{each['mean_mm']:.1f}",
            f"{each['longest_mm']:.1f}",
            f"{each['grindings_used']}×",
            each["reason"],
        ]
        for each in record["sections"]
    ]
    costs = record["scenario"]["costs"]
    note = (
        f"Costs are expected ones, in units in which a grinding is {costs['per_grinding']:,g} and "
        f"a replacement {costs['per_replacement']:,g}."
    )
    return TextTable("Sections", header, rows, note if record["agent"] == "lifecycle" else "")


def _slots(record: Record) -> TextTable:
    rows = [
        [
            f"{datetime.fromisoformat(slot['start']):%a %Y-%m-%d %H:%M}",
            f"{datetime.fromisoformat(slot['end']):%a %H:%M}",
            f"{slot['hours']:.1f}",
            ", ".join(Notation().write_stretch(**cluster) for cluster in slot["clusters"]),
        ]
        for slot in record["slots"]
    ]
    note = (
        f"Disruption cost {record['disruption_cost']:.1f}. Outcome: {OUTCOMES[record['outcome']]}. "
        f"Solver status: {record['solver_status']}."
    )
    if not any(each["action"] == "grind" for each in record["sections"]):
        note = "Nothing is to be ground this month."
    return TextTable("Grinding slots", ["closed from", "until", "hours", "grind km"], rows, note)


def _untreated(record: Record, most: int) -> TextTable:
    squats = record["untreated"]
    severe = sum(each["severe"] for each in squats)
    missed = sum(record["sections"][each["section"] - 1]["action"] == "grind" for each in squats)
    described = [key for key in ("rail", "label") if any(each[key] for each in squats)]
    notation = Notation(**record["notation"])
    # Sections and slots are in km, so a position in another notation has its km beside it.
    places = [notation.name] if notation.form == "km" else [notation.name, "km"]
    rows = [
        [
            *[each["position"], f"{each['position_km']:.3f}"][: len(places)],
            f"{each['length_mm']:.1f}",
            "SEVERE" * each["severe"],
            each["reason"],
            *(each[key] for key in described),
        ]
        for each in squats[:most]
    ]
    note = f"{len(squats):,} in all: {severe:,} severe, {missed:,} in sections that are ground."
    note += f" These are the {most} longest; untreated.csv has all." * (len(squats) > most)
    header = [*places, "length (mm)", "", "why", *described]
    return TextTable("Squats left untreated", header, rows, note)


def _outlook(record: Record) -> TextTable:
    rows = []
    for each in record["sections"]:
        outlook = each["outlook"]
        lengths = [
            [f"{months[_OUTLOOK_AT_MONTH - 1]:.0f}" for months in outlook[key].values()]
            for key in ("mean_mm", "longest_mm")
        ]
        when = [str(m or f">{OUTLOOK_MONTHS}") for m in outlook["over_limit_in_month"].values()]
        cells = (f"{middle} [{low}, {high}]" for low, middle, high in (*lengths, when))
        rows.append([str(each["section"]), *cells])
    header = ["section", "mean in a year (mm)", "longest in a year (mm)", "over a limit in month"]
    note = (
        "After this month's work and no more: the median, and the range of 80% of sampled futures. "
        "This month is 1. The ranges cover chance in growth, not error in the growth law."
    )
    return TextTable("Outlook", header, rows, note)
