"""The crew's sheet of a work order: what is urgent, what to do, and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from railmaint_env.readers import counted
from railmaint_planner.order.work_order import Closure, Repair, Squat, WorkOrder
from railmaint_reports.tables import TextTable
from railmaint_solvers.work.plan import OUTCOMES

_MOST_URGENT = 30
_REMEDIES = {
    "repair": "repair at once",
    "replace": "replaced later this month",
    "grind": "ground, not repaired",
    "none": "NOT TREATED",
}


@dataclass(frozen=True)
class Sheet:
    """``facts`` say which line and survey it is for. ``jobs`` has only the tables with work."""

    title: str
    facts: list[tuple[str, str]]
    urgent: TextTable
    warnings: Sequence[str]
    jobs: list[TextTable]
    total: str
    method: str


def order_sheet(order: WorkOrder, survey_name: str) -> Sheet:
    """The same sheet serves the terminal and the page."""
    line, notation = order.scenario.line, order.notation
    survey = survey_name
    if order.surveyed:
        survey += f" of {order.surveyed}"
        if order.surveyed < first_day(order):
            survey += ", with lengths carried forward"
    facts = [
        ("Line", order.line or "not named"),
        ("Track", order.track or "not named"),
        ("Extent", f"{notation.write_stretch(line.start_km, line.end_km)} ({notation.name})"),
        ("Survey", survey),
    ]
    tables = (
        _restrictions(order),
        _repairs(order),
        _nights(order),
        _replacements(order),
        _removed(order),
    )
    jobs = [table for table in tables if table.rows or table.note]
    title = f"Work order for {first_day(order):%B %Y}"
    return Sheet(title, facts, _urgent(order), order.warnings, jobs, _total(order), _method(order))


def first_day(order: WorkOrder) -> date:
    """The first day of the order's month."""
    return date.fromisoformat(f"{order.month}-01")


def money(order: WorkOrder, amount: float) -> str:
    """An amount in the order's currency, if it has one."""
    return f"{amount:,.0f} {order.currency}".strip()


def squats_table(
    order: WorkOrder,
    title: str,
    squats: Sequence[Squat],
    columns: dict[str, list[str]],
    note: str = "",
) -> TextTable:
    """Each squat's place, rail, label and length, then ``columns``. Empty columns are left out."""
    every = {
        order.notation.name: [each.position for each in squats],
        "rail": [each.rail for each in squats],
        "label": [each.label for each in squats],
        "length (mm)": [f"{each.length_mm:.1f}" for each in squats],
        **columns,
    }
    return _of_columns(title, every, note)


def _of_columns(title: str, columns: dict[str, list[str]], note: str = "") -> TextTable:
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    return TextTable(title, list(shown), list(zip(*shown.values(), strict=True)), note)


def _urgent(order: WorkOrder) -> TextTable:
    if order.limit_mm is None:
        return TextTable("Urgent squats", [], [], "No limit is set on a single squat.")
    # Where the list must be cut, those that the month leaves in the rail matter most.
    by_need = sorted(order.urgent, key=lambda each: each.action in ("repair", "replace"))
    squats, restricted = by_need[:_MOST_URGENT], {each.section for each in order.restrictions}
    remedies = [
        _REMEDIES[each.action]
        + ("; restrict speed" if each.section in restricted and each.action != "repair" else "")
        for each in squats
    ]
    note = "" if squats else "None."
    if len(order.urgent) > len(squats):
        note = f"These are {len(squats)} of {len(order.urgent):,}; urgent.csv has all."
    title = f"Urgent: squats over the limit of {order.limit_mm:g} mm now"
    return squats_table(order, title, squats, {"what is done": remedies}, note)


def _restrictions(order: WorkOrder) -> TextTable:
    notation, price = order.notation, order.scenario.speed_restrictions.cost_per_month
    rows = [
        [
            str(each.section),
            notation.write_stretch(each.start_km, each.end_km),
            str(each.since),
            str(each.until or "treated"),
            f"{each.squats:,}",
            f"{each.longest_mm:.1f}",
        ]
        for each in order.restrictions
    ]
    note = (
        "For squats that are over the limit, or that fast growth takes over it, until they are "
        "treated."
    )
    if order.scenario.speed_restrictions.enabled:
        note += f" A month of these costs {money(order, price * len(rows))}, beside the total."
    header = ["section", notation.name, "from", "until", "squats", "longest (mm)"]
    return TextTable("Speed restrictions", header, rows, note if rows else "")


def _repairs(order: WorkOrder) -> TextTable:
    start = first_day(order)
    columns = {
        "due": [f"{r.due}, at once" if r.due == start else str(r.due) for r in order.repairs],
        "the plug also takes out": [_neighbours(each) for each in order.repairs],
    }
    note = (
        f"Make all in {start:%B}, and each by its due date, when fast growth would take it past "
        "the limit."
    )
    return squats_table(order, "Repairs", order.repairs, columns, note if order.repairs else "")


def _neighbours(repair: Repair) -> str:
    others = sorted(repair.squats, key=lambda each: -each.length_mm)[1:]
    return "; ".join(
        f"{each.label} at {each.position}, {each.length_mm:.0f} mm".strip() for each in others
    )


def _nights(order: WorkOrder) -> TextTable:
    slots = order.slots
    columns = {
        "closed from": [f"{each.start:%a %Y-%m-%d %H:%M}" for each in slots],
        "until": [f"{each.end:%a %H:%M}" for each in slots],
        f"grind ({order.notation.name})": [", ".join(each.written) for each in slots],
        "trains hit": [_trains(each) for each in slots],
        "do not grind": ["; ".join(each.keep_clear) for each in slots],
    }
    return _of_columns("Grinding slots", columns, _nights_note(order))


def _trains(closure: Closure) -> str:
    if closure.trains is not None:
        return f"{closure.trains:,}"
    return f"unknown; cost {closure.disruption_cost:.3g}" if closure.disruption_cost else "unknown"


def _nights_note(order: WorkOrder) -> str:
    ground = {each.section for each in order.sections if each.action == "grind"}
    left = f"In all, {counted(len(order.untreated), 'squat')} on the line will stay untreated."
    if not order.untreated:
        left = "No squat on the line will stay untreated."
    if not ground:
        return f"Nothing is to be ground this month. {left}"
    missed = sum(each.section in ground for each in order.untreated)
    note = f"The grinder works in {counted(len(ground), 'section')}"
    if missed:
        why = "" if order.outcome == "covered" else f": {OUTCOMES[order.outcome]}"
        note += f", and misses {counted(missed, 'squat')} there{why}"
    return f"{note}. {left}"


def _method(order: WorkOrder) -> str:
    text = f"Planned by {order.agent}."
    # The gap is a loose bound on an objective that no planner has seen, so it stays in the JSON.
    if order.slots and order.gap != 0:
        text += (
            " The nights keep all the rules given, but the search has not ruled out a better "
            "choice, such as one with fewer closures."
        )
    return f"{text} This is decision support, not a safety case."


def _replacements(order: WorkOrder) -> TextTable:
    rows = [
        [str(each.section), order.notation.write_stretch(each.start_km, each.end_km), each.reason]
        for each in order.sections
        if each.action == "replace"
    ]
    return TextTable("Rail to replace", ["section", order.notation.name, "why"], rows)


def _removed(order: WorkOrder) -> TextTable:
    due = [each for each in order.removed if each.would_be_due]
    note = (
        f"By the history, {counted(len(order.removed), 'squat')} of the survey had been taken out. "
    )
    if due:
        note += "These would be due now, at these lengths, if that work was not done."
    else:
        note += "None would be due now."
    columns = {"taken out by": [f"{each.work}, {each.done}" for each in due]}
    return squats_table(order, "Removed by past work", due, columns, note if order.removed else "")


def _total(order: WorkOrder) -> str:
    parts = ", ".join(f"{kind} {cost:,.0f}" for kind, cost in order.costs.items() if cost)
    total = f"Total cost: {money(order, order.total_cost)}"
    return f"{total} ({parts})" if parts else total
