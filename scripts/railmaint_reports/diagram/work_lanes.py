"""The marks of a month's work: closures, jobs, repairs, inspections and restrictions."""

from collections.abc import Sequence
from itertools import pairwise

from railmaint_env.readers import counted
from railmaint_planner.order.entries import (
    Closure,
    FixedWork,
    InspectionOnFoot,
    Job,
    Repair,
    Restriction,
)
from railmaint_planner.order.line_map import OfferedWindow
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.diagram.content import Key, Mark
from railmaint_reports.order_cells import closure_for, money, written_stretch, written_times

FIX_KEYS = (Key("bar", "forced", "work that is fixed"), Key("bar", "forbidden", "no work allowed"))
_MOST_WINDOWS_NAMED = 6


def window_marks(order: WorkOrder, windows: Sequence[OfferedWindow]) -> list[Mark]:
    """The closures on offer. Windows may overlap, so each mark is a stretch with the same ones."""
    edges_km = sorted({km for window in windows for km in (window.start_km, window.end_km)})
    marks = []
    for start_km, end_km in pairwise(edges_km):
        here = [each for each in windows if each.start_km <= start_km and end_km <= each.end_km]
        if not here:
            continue
        here.sort(key=lambda window: window.start)
        lines = [
            f"{counted(len(here), 'window')} on offer",
            f"{order.notation.write_stretch(start_km, end_km)} ({order.notation.name})",
            *(written_times(window) for window in here[:_MOST_WINDOWS_NAMED]),
        ]
        if len(here) > _MOST_WINDOWS_NAMED:
            lines.append(f"and {len(here) - _MOST_WINDOWS_NAMED} more")
        marks.append(Mark(start_km, end_km, "window", "\n".join(lines)))
    return marks


def closure_marks(
    order: WorkOrder, slots: Sequence[Closure], works: Sequence[Job | Repair]
) -> list[Mark]:
    """Where the grinder works in each closure, and the repairs and renewals that have a window."""
    marks = []
    for slot in slots:
        trains = "" if slot.trains is None else f"\nIt hits {counted(slot.trains, 'train')}"
        day = f"{slot.start:%a} {slot.start.day}"
        for cluster, written in zip(slot.clusters, slot.written, strict=True):
            figures = (
                f"Closure: {written_times(slot)}\nGrind {written} ({order.notation.name}){trains}"
            )
            marks.append(Mark(cluster.start_km, cluster.end_km, "closure", figures, day))
    for work in works:
        if work.window:
            figures = f"Closure: {written_times(work.window)}\nFor {work.id}"
            # A repair is a mere point, so its day would seem to be that of the bar beside it.
            is_labelled = isinstance(work, Job)
            day = f"{work.window.start:%a} {work.window.start.day}" if is_labelled else ""
            marks.append(Mark(work.start_km, work.end_km, "closure", figures, day))
    return marks


def job_marks(order: WorkOrder, jobs: Sequence[Job]) -> list[Mark]:
    """The grindings and the renewals."""
    marks = []
    for job in jobs:
        lines = [
            f"{job.id}: {job.work} {written_stretch(order, job)}",
            f"Cost: {money(order, job.cost)}",
            job.reason,
        ]
        if job.work == "replace":
            lines.insert(1, f"Closure: {closure_for(job)}")
        figures = "\n".join(lines)
        marks.append(Mark(job.start_km, job.end_km, job.work, figures, job.id, is_listed=True))
    return marks


def repair_marks(order: WorkOrder, repairs: Sequence[Repair]) -> list[Mark]:
    """The crew's repairs, each at its longest squat."""
    marks = []
    for repair in repairs:
        rail = f", rail: {repair.rail}" if repair.rail else ""
        lines = [
            f"{repair.id}: repair at {repair.position} ({order.notation.name})",
            f"{counted(len(repair.squats), 'squat')} of up to {repair.length_mm:.1f} mm{rail}",
            f"Due: {repair.due}",
            f"Closure: {closure_for(repair)}",
        ]
        km = repair.position_km
        marks.append(Mark(km, km, "repair", "\n".join(lines), repair.id, is_listed=True))
    return marks


def fix_marks(order: WorkOrder, fixes: Sequence[FixedWork]) -> list[Mark]:
    """The work that the engineer has forced or forbidden."""
    marks = []
    for fix in fixes:
        work = "no work" if fix.work == "none" else fix.work
        months = fix.month if fix.month == fix.last_month else f"{fix.month} to {fix.last_month}"
        figures = f"Fixed in row {fix.row}: {work}\n{written_stretch(order, fix)}\n{months}"
        style = "forbidden" if fix.work == "none" else "forced"
        marks.append(Mark(fix.start_km, fix.end_km, style, figures, f"{work} {fix.month}"))
    return marks


def inspection_marks(order: WorkOrder, inspections: Sequence[InspectionOnFoot]) -> list[Mark]:
    """The stretches to inspect on foot."""
    marks = []
    for each in inspections:
        figures = f"Inspect on foot: {written_stretch(order, each)}\n{each.reason}"
        marks.append(Mark(each.start_km, each.end_km, "inspection", figures))
    return marks


def restriction_marks(order: WorkOrder, restrictions: Sequence[Restriction]) -> list[Mark]:
    """The speed restrictions, with their speed if the scenario gives one."""
    marks = []
    for each in restrictions:
        speed = f"{each.speed_kmh:g} km/h" if each.speed_kmh else ""
        lines = [
            f"Speed restriction: {written_stretch(order, each)}",
            f"{speed} from {each.since} until {each.until or 'treated'}".strip(),
            f"{counted(each.squats, 'squat')} of up to {each.longest_mm:.1f} mm",
        ]
        figures = "\n".join(lines)
        marks.append(
            Mark(each.start_km, each.end_km, "restriction", figures, speed, is_listed=True)
        )
    return marks
