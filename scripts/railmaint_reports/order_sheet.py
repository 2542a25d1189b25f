"""The first sheet of a work order: what is urgent, what to do, and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railmaint_env.readers import counted
from railmaint_planner.order.entries import Closure, Job, Place, Repair, Restriction, Squat
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.order_cells import (
    closure_for,
    first_day,
    first_of,
    money,
    place_columns,
    squat_columns,
    table_of,
    track_columns,
)
from railmaint_reports.programme_tables import fix_cost_text, fixes_table
from railmaint_reports.tables import TextTable
from railmaint_solvers.work.plan import OUTCOMES

_MOST_URGENT = 30
_MOST_INSPECTIONS = 15
_MOST_EXTENTS = 6
_REMEDIES = {
    "none": "NOT TREATED",
    "grind": "ground, not repaired",
    "replace": "replaced later this month",
    "repair": "repair at once",
}


@dataclass(frozen=True)
class OrderSheet:
    """``facts`` say which line and survey it is for. ``jobs`` has only the tables with work."""

    title: str
    facts: list[tuple[str, str]]
    urgent: TextTable
    warnings: Sequence[str]
    jobs: list[TextTable]
    total: str
    method: str


def order_sheet(order: WorkOrder, survey_name: str) -> OrderSheet:
    """The same sheet serves the terminal and the page."""
    tables = [
        restrictions_table(order, order.restrictions),
        repairs_table(order, order.repairs),
        _grindings(order),
        _nights(order),
        renewals_table(order, [job for job in order.jobs if job.work == "replace"]),
        _inspections(order),
        _fixes(order),
        _removed(order),
    ]
    return OrderSheet(
        f"Work order for {first_day(order):%B %Y}",
        line_facts(order, survey_name),
        _urgent(order),
        order.warnings,
        [table for table in tables if table.rows or table.note],
        _total(order),
        _method(order),
    )


def line_facts(order: WorkOrder, survey_name: str) -> list[tuple[str, str]]:
    """The line, the tracks, their extent and the survey, each after its heading."""
    survey = survey_name
    if order.surveyed:
        has_one_survey = all(len(track.surveyed) == 1 for track in order.tracks)
        survey += f" of {order.surveyed}" if has_one_survey else f", up to {order.surveyed}"
        if order.surveyed < first_day(order):
            survey += ", with lengths carried forward"
    extents = [
        " ".join(row) for row in zip(*place_columns(order, order.tracks).values(), strict=True)
    ]
    if len({(track.start_km, track.end_km) for track in order.tracks}) == 1:
        extents = [order.notation.write_stretch(order.tracks[0].start_km, order.tracks[0].end_km)]
    elif len(extents) > _MOST_EXTENTS:
        extents[_MOST_EXTENTS:] = [f"and {len(extents) - _MOST_EXTENTS} more"]
    facts = [
        ("Line", order.line or "not named"),
        ("Track", order.track or "not named"),
        ("Extent", f"{'; '.join(extents)} ({order.notation.name})"),
        ("Survey", survey),
    ]
    if order.unread_columns:
        facts.append(("Columns not read", ", ".join(order.unread_columns)))
    return facts


def _lies_in(squat: Squat, places: Sequence[Place]) -> bool:
    return any(
        (place.line, place.track) == (squat.line, squat.track)
        and place.start_km <= squat.position_km <= place.end_km
        for place in places
    )


def _urgent(order: WorkOrder) -> TextTable:
    if order.limit_mm is None:
        return TextTable("Urgent squats", [], [], "No limit is set on a single squat.")
    # Where the list must be cut, those that the month leaves in the rail matter most.
    least_treated_first = sorted(order.urgent, key=lambda each: list(_REMEDIES).index(each.action))
    squats = least_treated_first[:_MOST_URGENT]
    remedies = []
    for squat in squats:
        remedy = _REMEDIES[squat.action]
        if squat.action != "repair" and _lies_in(squat, order.restrictions):
            remedy += "; restrict speed"
        remedies.append(remedy)
    note = first_of(len(order.urgent), _MOST_URGENT, "urgent.csv") if squats else "None."
    title = f"Urgent: squats over the limit of {order.limit_mm:g} mm now"
    return table_of(title, {**squat_columns(order, squats), "what is done": remedies}, note)


def restrictions_table(order: WorkOrder, restrictions: Sequence[Restriction]) -> TextTable:
    """All or some of the order's speed restrictions."""
    columns = {
        **place_columns(order, restrictions),
        "speed (km/h)": [f"{each.speed_kmh:g}" if each.speed_kmh else "" for each in restrictions],
        "from": [str(each.since) for each in restrictions],
        "until": [str(each.until or "treated") for each in restrictions],
        "squats": [f"{each.squats:,}" for each in restrictions],
        "longest (mm)": [f"{each.longest_mm:.1f}" for each in restrictions],
    }
    note = (
        "For squats that are over the limit, or that fast growth takes over it. Lift one only when "
        "its squats have been treated."
    )
    if cost := sum(each.cost_per_month for each in restrictions):
        note += f" A month of these costs {money(order, cost)}, beside the total."
    return table_of("Speed restrictions", columns, note if restrictions else "")


def _closure_note(works: Sequence[Repair | Job]) -> str:
    if all(work.window for work in works):
        return ""
    return "Where no window covers the work in time, a closure must be requested by the day shown."


def repairs_table(order: WorkOrder, repairs: Sequence[Repair]) -> TextTable:
    """All or some of the order's repairs."""
    start = first_day(order)
    columns = {
        "id": [each.id for each in repairs],
        **squat_columns(order, repairs),
        "due": [f"{each.due}, at once" if each.due == start else str(each.due) for each in repairs],
        "closure": [closure_for(each) for each in repairs],
        "the plug also takes out": [_neighbours(each) for each in repairs],
    }
    note = (
        f"Make all in {start:%B}, and each by its due date, when fast growth would take it past "
        f"the limit. {_closure_note(repairs)}"
    )
    return table_of("Repairs", columns, note.strip() if repairs else "")


def _neighbours(repair: Repair) -> str:
    others = sorted(repair.squats, key=lambda each: -each.length_mm)[1:]
    return "; ".join(
        f"{each.label} at {each.position}, {each.length_mm:.0f} mm".strip() for each in others
    )


def _grindings(order: WorkOrder) -> TextTable:
    jobs = [job for job in order.jobs if job.work == "grind"]
    columns = {
        "id": [job.id for job in jobs],
        **place_columns(order, jobs),
        "why": [job.reason for job in jobs],
    }
    return table_of("Rail to grind", columns)


def renewals_table(order: WorkOrder, jobs: Sequence[Job]) -> TextTable:
    """All or some of the order's jobs that replace rail."""
    columns = {
        "id": [job.id for job in jobs],
        **place_columns(order, jobs),
        "closure": [closure_for(job) for job in jobs],
        "why": [job.reason for job in jobs],
    }
    return table_of("Rail to replace", columns, _closure_note(jobs))


def _nights(order: WorkOrder) -> TextTable:
    slots = order.slots
    columns = {
        "closed from": [f"{each.start:%a %Y-%m-%d %H:%M}" for each in slots],
        "until": [f"{each.end:%a %H:%M}" for each in slots],
        **track_columns(order, slots),
        f"grind ({order.notation.name})": [", ".join(each.written) for each in slots],
        "trains hit": [_trains(each) for each in slots],
        "do not grind": ["; ".join(each.keep_clear) for each in slots],
    }
    return table_of("Grinding slots", columns, _nights_note(order))


def _trains(closure: Closure) -> str:
    if closure.trains is not None:
        return f"{closure.trains:,}"
    return f"unknown; cost {closure.disruption_cost:.3g}" if closure.disruption_cost else "unknown"


def _nights_note(order: WorkOrder) -> str:
    left = f"In all, {counted(len(order.untreated), 'squat')} on the line will stay untreated."
    if not order.untreated:
        left = "No squat on the line will stay untreated."
    if not order.slots:
        return f"Nothing is to be ground this month. {left}"
    ground_km = sum(each.end_km - each.start_km for slot in order.slots for each in slot.clusters)
    note = f"The grinder covers {ground_km:,.2f} km"
    grindings = [job for job in order.jobs if job.work == "grind"]
    if missed := sum(_lies_in(each, grindings) for each in order.untreated):
        why = "" if order.outcome == "covered" else f": {OUTCOMES[order.outcome]}"
        note += f", and misses {counted(missed, 'squat')} of its jobs{why}"
    return f"{note}. {left}"


def _inspections(order: WorkOrder) -> TextTable:
    shown = order.inspections[:_MOST_INSPECTIONS]
    columns = {**place_columns(order, shown), "look for": [each.reason for each in shown]}
    note = "Give the readings to the next plan, as a further survey of just these stretches. "
    note += first_of(len(order.inspections), _MOST_INSPECTIONS, "inspections.csv")
    return table_of("Inspect on foot", columns, note.strip() if shown else "")


def _fixes(order: WorkOrder) -> TextTable:
    table = fixes_table(order)
    if order.fix_cost is None:
        return table
    return replace(table, note=fix_cost_text(order.fix_cost, order.currency))


def _removed(order: WorkOrder) -> TextTable:
    due = [each for each in order.removed if each.would_be_due]
    count = counted(len(order.removed), "squat")
    note = f"By the history, {count} of the survey had been taken out. "
    if due:
        note += "These would be due now, at these lengths, if that work was not done."
    else:
        note += "None would be due now."
    past_work = [f"{each.work}, {each.done}" for each in due]
    columns = {**squat_columns(order, due), "taken out by": past_work}
    return table_of("Removed by past work", columns, note if order.removed else "")


def _method(order: WorkOrder) -> str:
    text = f"Planned by {order.agent}."
    # The gap is a loose bound on an objective that no planner has seen, so it stays in the JSON.
    if order.slots and order.gap != 0:
        text += (
            " The nights keep all the rules given, but the search has not ruled out a better "
            "choice, such as one with fewer closures."
        )
    return f"{text} This is decision support, not a safety case."


def _total(order: WorkOrder) -> str:
    parts = ", ".join(f"{kind} {cost:,.0f}" for kind, cost in order.costs.items() if cost)
    total = f"Total cost: {money(order, order.total_cost)}"
    return f"{total} ({parts})" if parts else total
