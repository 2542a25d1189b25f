"""The tables that follow the order's sheet: the programme, the sections and their outlook."""

from railmaint_env.readers import counted
from railmaint_planner.forecast.results import OUTLOOK_MONTHS, Period, Range
from railmaint_planner.order.entries import Section
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.order_cells import first_of, money, place_columns, squat_columns, table_of
from railmaint_reports.tables import TextTable

_OUTLOOK_AT_MONTH = 12


def programme_table(order: WorkOrder) -> TextTable:
    """The next 12 months, and what a budget costs."""
    spending = f"spending ({order.currency})" if order.currency else "spending"
    unit = "km" if order.scenario.jobs.enabled else "sections"
    header = ["month", f"{unit} ground", "repairs", f"{unit} replaced", spending]
    restricted = order.scenario.speed_restrictions.enabled
    header.append("sections restricted" if restricted else "sections over the limit")
    rows = [_period(order, each.month, each) for each in order.programme]
    if not order.futures:
        return TextTable(
            "Programme", header, rows, "With order.futures = 0, no later month is played."
        )
    rows.append(_period(order, "12 months", order.year))
    note = (
        f"The first month is this order. The others are means over {order.futures} sampled "
        "futures, with the range of 80% of them, so rare work can lift a mean above its range. "
    )
    if order.scenario.jobs.enabled:
        note += "The ranges cover chance, and doubt about the growth rate and the new squats."
    else:
        note += "The ranges cover chance in growth and new squats, not error in the growth law."
    if budget := order.budget:
        rows.append(_period(order, "with no limit", budget.without))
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
    return TextTable("Programme", header, rows, note)


def _period(order: WorkOrder, name: str, period: Period) -> list[str]:
    if order.scenario.jobs.enabled:
        ground = _km_range(period.ground_km)
        replaced = _km_range(period.renewed_km)
    else:
        ground = _range(period.grindings)
        replaced = _range(period.replacements)
    spending = _range(period.spending, decimals=0)
    return [name, ground, _range(period.repairs), replaced, spending, _range(period.restrictions)]


def _range(figure: Range, decimals: int = 1) -> str:
    if figure.p10 == figure.highest == figure.mean:
        return f"{figure.mean:,.0f}"
    return f"{figure.mean:,.{decimals}f} [{figure.p10:,.0f}–{figure.p90:,.0f}]"


def _km_range(figure: Range) -> str:
    if figure.p10 == figure.highest == figure.mean:
        return f"{figure.mean:,.1f}" if figure.mean else "0"
    return f"{figure.mean:,.1f} [{figure.p10:,.1f}–{figure.p90:,.1f}]"


def hot_spots_table(order: WorkOrder, most: int) -> TextTable:
    """The hot spots without a job that need most repairs, and why they are left."""
    spots = sorted(order.hot_spots, key=lambda each: -each.coming_due)[:most]
    columns = {**place_columns(order, spots), "why": [each.reason for each in spots]}
    note = first_of(len(order.hot_spots), most, "hot_spots.csv") if spots else "None."
    return table_of("Hot spots left alone", columns, note)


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
    repaired = {each.section for each in order.repairs}
    columns = {
        "section": [str(each.section) for each in sections],
        **place_columns(order, sections),
        "work": [
            "repairs" if each.action == "none" and each.section in repaired else each.action
            for each in sections
        ],
        "squats": [str(each.squats) for each in sections],
        "mean (mm)": [f"{each.mean_mm:.1f}" for each in sections],
        "longest (mm)": [f"{each.longest_mm:.1f}" for each in sections],
        "ground": [f"{each.grindings_used}×" for each in sections],
        "reason": [each.reason for each in sections],
    }
    return table_of(title, columns, "" if sections else "None.")


def untreated_table(order: WorkOrder, most: int) -> TextTable:
    """The longest squats to which nothing is done."""
    squats = order.untreated[:most]
    severe = sum(each.severe for each in order.untreated)
    note = f"{len(order.untreated):,} in all, {severe:,} of them severe."
    if len(order.untreated) > most:
        note += f" These are the {most} longest; untreated.csv has all."
    columns = {
        **squat_columns(order, squats),
        "": ["SEVERE" if each.severe else "" for each in squats],
        "why": [each.reason for each in squats],
    }
    return table_of("Squats left untreated", columns, note)


def outlook_table(order: WorkOrder) -> TextTable:
    """What would become of each section without further work."""
    rows = []
    for each in order.sections:
        outlook = each.outlook
        lengths = [
            [f"{months[_OUTLOOK_AT_MONTH - 1]:.0f}" for months in quantiles.values()]
            for quantiles in (outlook.mean_mm, outlook.longest_mm)
        ]
        when = [
            str(month or f">{OUTLOOK_MONTHS}") for month in outlook.over_limit_in_month.values()
        ]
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
