"""How the tables of a work order write places, squats and money."""

from collections.abc import Sequence
from datetime import date

from railmaint_planner.order.entries import Closure, Place, Section, Squat
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.tables import TextTable

Columns = dict[str, list[str]]


def first_day(order: WorkOrder) -> date:
    """The first day of the order's month."""
    return date.fromisoformat(f"{order.month}-01")


def money(order: WorkOrder, amount: float) -> str:
    """An amount in the order's currency, if it has one."""
    return f"{amount:,.0f} {order.currency}".strip()


def table_of(title: str, columns: Columns, note: str = "") -> TextTable:
    """A table without those of the columns that are empty."""
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    return TextTable(title, list(shown), list(zip(*shown.values(), strict=True)), note)


def track_columns(
    order: WorkOrder, entries: Sequence[Place | Squat | Closure | Section]
) -> Columns:
    """Each entry's line, if the order has several, and likewise its track."""
    return {
        key: [getattr(entry, key) for entry in entries]
        for key in ("line", "track")
        if len({getattr(track, key) for track in order.tracks}) > 1
    }


def place_columns(order: WorkOrder, places: Sequence[Place | Section]) -> Columns:
    """Where each stretch lies, in the survey's notation."""
    written = [order.notation.write_stretch(each.start_km, each.end_km) for each in places]
    return {**track_columns(order, places), order.notation.name: written}


def squat_columns(order: WorkOrder, squats: Sequence[Squat]) -> Columns:
    """Each squat's place, rail, label and length."""
    return {
        **track_columns(order, squats),
        order.notation.name: [each.position for each in squats],
        "rail": [each.rail for each in squats],
        "label": [each.label for each in squats],
        "length (mm)": [f"{each.length_mm:.1f}" for each in squats],
    }


def first_of(count: int, most: int, file: str) -> str:
    """The note under a table that shows only the first ``most`` of its rows."""
    return f"These are {most} of {count:,}; {file} has all." if count > most else ""
