"""How the tables of a work order write places, squats and money."""

from collections.abc import Sequence
from datetime import date, timedelta

from railmaint_planner.order.entries import (
    Closure,
    Job,
    Place,
    Repair,
    Section,
    Squat,
    Stretch,
    Times,
)
from railmaint_planner.order.line_map import OfferedWindow
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.tables import TextTable

Columns = dict[str, list[str]]


def first_day(order: WorkOrder) -> date:
    """The first day of the order's month."""
    return month_start(order.month)


def month_start(month: str) -> date:
    """The first day of a month that is written YYYY-MM."""
    return date.fromisoformat(f"{month}-01")


def written_stretch(order: WorkOrder, stretch: Stretch) -> str:
    """Both ends in the survey's notation, and the name of that notation."""
    notation = order.notation
    return f"{notation.write_stretch(stretch.start_km, stretch.end_km)} ({notation.name})"


def written_times(times: Times | Closure | OfferedWindow) -> str:
    """The start and the end of a closure. The end has its own date only if that is needed."""
    if times.end - times.start < timedelta(days=1):
        return f"{times.start:%a %Y-%m-%d %H:%M} to {times.end:%H:%M}"
    return f"{times.start:%a %Y-%m-%d %H:%M} to {times.end:%a %Y-%m-%d %H:%M}"


def closure_for(work: Repair | Job) -> str:
    """The start of the work's window, or else the day by which a closure must be requested."""
    if work.window:
        return f"{work.window.start:%a %Y-%m-%d %H:%M}"
    return f"request by {work.request_closure_by}"


def jobs_in(order: WorkOrder, slot: Closure, cluster: Stretch) -> list[Job]:
    """The grinding jobs of which a cluster of the closure does all or a part."""
    return [
        job
        for job in order.jobs
        if (job.work, job.line, job.track) == ("grind", slot.line, slot.track)
        and job.start_km < cluster.end_km
        and cluster.start_km < job.end_km
    ]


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
    columns = {}
    if len({track.line for track in order.tracks}) > 1:
        columns["line"] = [entry.line for entry in entries]
    if len({track.track for track in order.tracks}) > 1:
        columns["track"] = [entry.track for entry in entries]
    return columns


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
