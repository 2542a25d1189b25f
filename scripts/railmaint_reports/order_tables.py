"""The tables that follow the crew's sheet: the programme, the sections and their outlook."""

from railmaint_env.readers import counted
from railmaint_planner.forecast.results import OUTLOOK_MONTHS, Period, Range
from railmaint_planner.order.work_order import Section, WorkOrder
from railmaint_reports.order_sheet import money, squats_table
from railmaint_reports.tables import TextTable

_OUTLOOK_AT_MONTH = 12


def programme_table(order: WorkOrder) -> TextTable:
    """The next 12 months, and what a budget costs."""
    spending = f"spending ({order.currency})" if order.currency else "spending"
    header = ["month", "sections ground", "repairs", "sections replaced", spending]
    rows = [_period(each.month, each) for each in order.programme]
    rows.append(_period("12 months", order.year))
    note = (
        f"The first month is this order. The others are means over {order.futures} sampled "
        "futures, with the range of 80% of them, so rare work can lift a mean above its range. "
        "The ranges cover chance in growth and new squats, not error in the growth law."
    )
    if budget := order.budget:
        rows.append(_period("with no budget", budget.without))
        note += (
            f"\nThe budget of {money(order, budget.amount)} is kept: no future spends more than "
            f"{order.year.spending.highest:,.0f}. "
        )
        if budget.extra_restrictions > 0:
            note += (
                f"It costs {budget.extra_restrictions:,.1f} more section-months of speed "
                f"restriction, worth {money(order, budget.extra_restriction_cost)}."
            )
        else:
            note += "It brings no more speed restrictions within these months."
        if order.year.spending.mean < budget.without.spending.mean:
            note += " Work that it puts off falls in later years."
    restricted = order.scenario.speed_restrictions.enabled
    header.append("sections restricted" if restricted else "sections over the limit")
    return TextTable("Programme", header, rows, note)


def _period(name: str, period: Period) -> list[str]:
    counts = period.grindings, period.repairs, period.replacements
    spending = _range(period.spending, decimals=0)
    return [name, *map(_range, counts), spending, _range(period.restrictions)]


def _range(figure: Range, decimals: int = 1) -> str:
    if figure.p10 == figure.highest == figure.mean:
        return f"{figure.mean:,.0f}"
    return f"{figure.mean:,.{decimals}f} [{figure.p10:,.0f}–{figure.p90:,.0f}]"


def busy_and_idle(order: WorkOrder) -> tuple[list[Section], list[Section]]:
    """The sections with work or a restriction this month, and the others."""
    busy = {each.section for each in order.sections if each.action != "none"}
    busy |= {each.section for each in order.repairs} | {each.section for each in order.restrictions}
    return (
        [each for each in order.sections if each.section in busy],
        [each for each in order.sections if each.section not in busy],
    )


def sections_table(order: WorkOrder, title: str, sections: list[Section]) -> TextTable:
    """Sections as they are now, and why each gets its action."""
    notation, repaired = order.notation, {each.section for each in order.repairs}
    header = ["section", notation.name, "work", "squats", "mean (mm)", "longest (mm)", "ground"]
    rows = [
        [
            str(each.section),
            notation.write_stretch(each.start_km, each.end_km),
            "repairs" if each.action == "none" and each.section in repaired else each.action,
            str(each.squats),
            f"{each.mean_mm:.1f}",
            f"{each.longest_mm:.1f}",
            f"{each.grindings_used}×",
            each.reason,
        ]
        for each in sections
    ]
    return TextTable(title, [*header, "reason"], rows, "" if rows else "None.")


def untreated_table(order: WorkOrder, most: int) -> TextTable:
    """The longest squats to which nothing is done."""
    squats, severe = order.untreated[:most], sum(each.severe for each in order.untreated)
    note = f"{len(order.untreated):,} in all, {severe:,} of them severe."
    if len(order.untreated) > most:
        note += f" These are the {most} longest; untreated.csv has all."
    columns = {
        "": ["SEVERE" if each.severe else "" for each in squats],
        "why": [each.reason for each in squats],
    }
    return squats_table(order, "Squats left untreated", squats, columns, note)


def outlook_table(order: WorkOrder) -> TextTable:
    """What would become of each section without further work."""
    rows = []
    for each in order.sections:
        outlook = each.outlook
        lengths = [
            [f"{months[_OUTLOOK_AT_MONTH - 1]:.0f}" for months in quantiles.values()]
            for quantiles in (outlook.mean_mm, outlook.longest_mm)
        ]
        when = [str(m or f">{OUTLOOK_MONTHS}") for m in outlook.over_limit_in_month.values()]
        cells = (f"{middle} [{low}, {high}]" for low, middle, high in (*lengths, when))
        rows.append([str(each.section), *cells])
    header = ["section", "mean in a year (mm)", "longest in a year (mm)", "over a limit in month"]
    note = (
        "After this month's work and no more: the median, and the range of 80% of sampled futures. "
        "This month is 1."
    )
    return TextTable("Outlook without further work", header, rows, note)


def left_to_the_page(order: WorkOrder) -> str:
    """For the terminal, which only counts the idle sections and the assumptions."""
    idle = counted(len(busy_and_idle(order)[1]), "idle section")
    return f"order.html also lists {idle} and {counted(len(order.assumptions), 'assumption')}."
