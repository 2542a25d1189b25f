"""A sheet for each night's crew: its work, what to keep clear of, and its piece of the diagram."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from railmaint_planner.order.entries import Closure, Job, Repair, Times
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.diagram.content import Key
from railmaint_reports.diagram.of_order import OrderDrawing
from railmaint_reports.diagram.strips import Strip
from railmaint_reports.order_cells import jobs_in, table_of, track_columns, written_times
from railmaint_reports.order_sheet import renewals_table, repairs_table, restrictions_table
from railmaint_reports.tables import TextTable

# A night runs from noon to noon, so that closures before and after midnight share a sheet.
_NOON = timedelta(hours=12)
# The sheet lists the restrictions that lie this near to the work.
_NEAR_KM = 0.4
# Work without a closure may lie all over the line, and is then better seen on the whole diagram.
_MOST_UNBOOKED_PIECES = 8


@dataclass(frozen=True)
class CrewSheet:
    """One night's work, which can be printed and handed out alone."""

    title: str
    tables: list[TextTable]
    strips: list[Strip]
    legend: list[Key]


@dataclass
class _Work:
    """What one crew sheet holds."""

    times: list[Closure | Times] = field(default_factory=list)
    slots: list[Closure] = field(default_factory=list)
    renewals: list[Job] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)


def crew_sheets(order: WorkOrder, drawing: OrderDrawing) -> list[CrewSheet]:
    """A sheet for each night with work, after one for the work that has no closure yet.

    Args:
        order: The work order.
        drawing: Its drawing, from which each sheet takes its pieces.
    """
    by_night: defaultdict[date, _Work] = defaultdict(_Work)

    def work_at(times: Closure | Times | None) -> _Work:
        if times is None:
            return by_night[date.min]
        work = by_night[(times.start - _NOON).date()]
        work.times.append(times)
        return work

    for slot in order.slots:
        work_at(slot).slots.append(slot)
    for job in order.jobs:
        if job.work == "replace":
            work_at(job.window).renewals.append(job)
    for repair in order.repairs:
        work_at(repair.window).repairs.append(repair)
    return [_sheet(order, drawing, by_night[night]) for night in sorted(by_night)]


def _sheet(order: WorkOrder, drawing: OrderDrawing, work: _Work) -> CrewSheet:
    title = "Closure still to be requested"
    if work.times:
        start = min(times.start for times in work.times)
        end = max(times.end for times in work.times)
        title = written_times(Times(start, end))
    tables = [
        _grinding_table(order, work.slots),
        repairs_table(order, work.repairs),
        renewals_table(order, work.renewals),
        _restrictions_near(order, work),
    ]
    strips = drawing.crew_strips(work.slots, work.renewals, work.repairs)
    if not work.times and len(strips) > _MOST_UNBOOKED_PIECES:
        strips = []
    legend = drawing.legend([strip.diagram for strip in strips])
    return CrewSheet(title, [_to_tick(table) for table in tables if table.rows], strips, legend)


def _grinding_table(order: WorkOrder, slots: Sequence[Closure]) -> TextTable:
    """A row for each cluster. The zones are those that the closure's work comes near."""
    rows = [(slot, index) for slot in slots for index in range(len(slot.clusters))]
    clusters = [slot.clusters[index] for slot, index in rows]
    columns = {
        "id": [
            ", ".join(job.id for job in jobs_in(order, slot, slot.clusters[index]))
            for slot, index in rows
        ],
        **track_columns(order, [slot for slot, _ in rows]),
        order.notation.name: [slot.written[index] for slot, index in rows],
        "length (m)": [f"{1000 * (each.end_km - each.start_km):,.0f}" for each in clusters],
        "closure": [written_times(slot) for slot, _ in rows],
    }
    zones = dict.fromkeys(zone for slot in slots for zone in slot.keep_clear)
    return table_of("Grind", columns, f"Do not grind: {'; '.join(zones)}." if zones else "")


def _restrictions_near(order: WorkOrder, work: _Work) -> TextTable:
    places = [
        (slot.line, slot.track, cluster.start_km, cluster.end_km)
        for slot in work.slots
        for cluster in slot.clusters
    ]
    others: list[Job | Repair] = [*work.renewals, *work.repairs]
    places += [(each.line, each.track, each.start_km, each.end_km) for each in others]
    near = [
        each
        for each in order.restrictions
        if any(
            (line, track) == (each.line, each.track)
            and start_km - _NEAR_KM <= each.end_km
            and each.start_km <= end_km + _NEAR_KM
            for line, track, start_km, end_km in places
        )
    ]
    table = restrictions_table(order, near)
    note = "Lift one only when its squats have been treated."
    return TextTable("Speed restrictions near the work", table.header, table.rows, note)


def _to_tick(table: TextTable) -> TextTable:
    """A table of work with a box to tick in each row, and without the planner's reasons."""
    if "id" not in table.header:
        return table
    kept = [index for index, name in enumerate(table.header) if name != "why"]
    header = [*(table.header[index] for index in kept), "done"]
    rows = [[*(row[index] for index in kept), "☐"] for row in table.rows]
    return TextTable(table.title, header, rows, table.note)
