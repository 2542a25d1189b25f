"""A programme of several years in words and tables, for the terminal and the page."""

from collections.abc import Iterator

from railmaint_env.readers import counted
from railmaint_planner.forecast.results import FixCost, Range, Year
from railmaint_planner.order.programme import BudgetOutcome, Programme
from railmaint_planner.order.rail_to_order import LEAST_CHANCE
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.order_cells import first_of, money, place_columns, table_of
from railmaint_reports.tables import TextTable

# A smaller fall in the rail's life is not worth a sentence.
_NOTABLE_FALL = 0.005


def headline(programme: Programme) -> list[str]:
    """The answers, each a sentence or two."""
    first = programme.budgets[0]
    years = len(first.years)
    total = first.all_years
    sentences = [
        f"With {budget_name(programme, first.amount)}, {counted(years, 'year')} from "
        f"{programme.month} cost about {money(programme.order, total.spending.mean)}. They grind "
        f"{total.ground_km.mean:,.1f} km, renew {total.renewed_km.mean:,.1f} km and make "
        f"{total.repairs.mean:,.0f} repairs. The rail's life left goes from "
        f"{programme.rail_life_now:.1%} to {total.rail_life_left.mean:.1%}.",
        *_steady_budget(programme),
    ]
    fall = programme.rail_life_now - programme.unlimited.all_years.rail_life_left.mean
    if fall >= _NOTABLE_FALL:
        wear = money(programme.order, fall * programme.new_rail_price / years)
        sentences.append(
            f"Even with no limit the rail wears faster than it is worth renewing, by {wear} a "
            "year. Later years will have to pay for that."
        )
    if programme.fix_cost:
        sentences.append(fix_cost_text(programme.fix_cost, programme.currency))
    return sentences


def _steady_budget(programme: Programme) -> Iterator[str]:
    steady = programme.steady_budget
    if steady is None:
        return
    too_little = None if steady.too_little is None else money(programme.order, steady.too_little)
    if steady.amount is None:
        yield f"No budget that was tried holds the line steady, up to {too_little} a year."
        return
    enough = budget_name(programme, steady.amount)
    text = f"The least budget found to hold the line steady is {enough}."
    if too_little:
        yield f"{text} With {too_little}, restrictions rise or the rail wears down."
    else:
        yield f"{text} No smaller one was tried." if steady.amount else text


def budget_name(programme: Programme, amount: float | None) -> str:
    """A yearly budget in words."""
    return "no limit on spending" if amount is None else f"{money(programme.order, amount)} a year"


def budgets_table(programme: Programme) -> TextTable:
    """Spending against restrictions and rail life, from the smallest budget to none."""
    limited = [each for each in programme.budgets if each.amount is not None]
    outcomes = [*sorted(limited, key=lambda each: each.amount or 0.0), programme.unlimited]
    totals = [each.all_years for each in outcomes]
    columns = {
        "budget a year": [
            "no limit" if each.amount is None else f"{each.amount:,.0f}" for each in outcomes
        ],
        _priced("spending", programme): [_range(each.spending, ",.0f") for each in totals],
        "restrictions (km-months)": [_range(each.restricted_km, ",.1f") for each in totals],
        "rail life left": [_range(each.rail_life_left, ".1%") for each in totals],
        "new rail (km)": [f"{each.renewed_km.mean:,.1f}" for each in totals],
        "long-run cost": [f"{each.long_run_cost:,.0f}" for each in outcomes],
        "steady": ["yes" if each.is_steady else "no" for each in outcomes],
    }
    note = (
        f"Over all {counted(len(programme.unlimited.years), 'year')}. The rail has "
        f"{programme.rail_life_now:.1%} of its life left now. The long-run cost adds the "
        "restrictions and the rail's loss of value to the spending, so a cut that only wears the "
        "rail down does not lower it. A steady budget leaves hardly more restrictions and hardly "
        "less life than no limit does."
    )
    return table_of("What a budget buys", columns, note)


def years_table(programme: Programme, outcome: BudgetOutcome) -> TextTable:
    """Each year's work and spending under one budget."""
    years = [*outcome.years, *[outcome.all_years] * (len(outcome.years) > 1)]
    columns = {
        "year": [_year_name(each) for each in years],
        "ground (km)": [_range(each.ground_km, ",.1f") for each in years],
        "renewed (km)": [_range(each.renewed_km, ",.1f") for each in years],
        "repairs": [_range(each.repairs, ",.0f") for each in years],
        "nights": [_range(each.nights, ",.0f") for each in years],
        "restrictions (km-months)": [_range(each.restricted_km, ",.1f") for each in years],
        _priced("spending", programme): [_range(each.spending, ",.0f") for each in years],
        "rail life left": [_range(each.rail_life_left, ".1%") for each in years],
    }
    note = (
        f"Means over {counted(programme.futures, 'sampled future')}, with 80% ranges. They cover "
        "chance, and doubt about the growth rate and the new squats."
    )
    return table_of(f"Year by year, with {budget_name(programme, outcome.amount)}", columns, note)


def renewals_table(programme: Programme, most: int) -> TextTable:
    """The rail to order under the first budget, the earliest first."""
    renewals = programme.renewals[:most]
    columns = {
        "year": [str(each.year) for each in renewals],
        **place_columns(programme.order, renewals),
        "length (km)": [f"{each.end_km - each.start_km:.2f}" for each in renewals],
        "chance": [f"{each.chance:.0%}" for each in renewals],
        "in years": [_from_to(each.earliest_year, each.latest_year) for each in renewals],
        _priced("price", programme): [f"{each.cost:,.0f}" for each in renewals],
    }
    note = f"No stretch has a chance of {LEAST_CHANCE:.0%} or more of being renewed."
    if renewals:
        note = (
            "The chance is that of a renewal within the programme. Stretches under "
            f"{LEAST_CHANCE:.0%} are left out. "
        )
        note += first_of(len(programme.renewals), most, "renewals.csv")
    return table_of("Rail to order", columns, note.strip())


def fixes_table(order: WorkOrder) -> TextTable:
    """The engineer's fixes, as they are carried out."""
    fixes = order.fixes
    columns = {
        "row": [str(each.row) for each in fixes],
        "month": [_from_to(each.month, each.last_month, " to ") for each in fixes],
        "work": [each.work for each in fixes],
        **place_columns(order, fixes),
    }
    return table_of("Fixed by the engineer", columns)


def fix_cost_text(cost: FixCost, currency: str) -> str:
    """What the fixes cost against the free plan."""

    def more(amount: float) -> str:
        return " ".join(
            filter(None, [f"{abs(amount):,.0f}", currency, "less" if amount < 0 else "more"])
        )

    month = (
        f"Against the free plan, the fixes make this month cost {more(cost.first_month_spending)}."
    )
    if cost.months == 1:
        return f"{month} Its restrictions cost {more(cost.restriction_cost)}."
    margin = f", give or take {cost.margin_of_error:,.0f}" if cost.margin_of_error else ""
    return (
        f"{month} Over {cost.months} months they cost {more(cost.total)}{margin}: "
        f"{more(cost.spending)} in spending, {more(cost.restriction_cost)} in restrictions, and "
        f"{more(cost.rail_value_lost)} in the rail's loss of value."
    )


def _year_name(year: Year) -> str:
    return f"{year.year}: from {year.months[:7]}" if year.year else "all"


def _priced(name: str, programme: Programme) -> str:
    return f"{name} ({programme.currency})" if programme.currency else name


def _range(figure: Range, form: str) -> str:
    mean, low, high = (format(each, form) for each in (figure.mean, figure.p10, figure.p90))
    return mean if low == mean == high else f"{mean} [{low}–{high}]"


def _from_to(first: object, last: object, between: str = "–") -> str:
    return str(first) if first == last else f"{first}{between}{last}"
