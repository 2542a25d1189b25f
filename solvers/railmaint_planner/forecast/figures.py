"""From the months of all futures to ranges, years, and the difference between two plans."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from railmaint_env.model import Floats
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.playing import PlayedMonth
from railmaint_planner.forecast.results import FixCost, Range, Year
from railmaint_planner.months import months_on

# The months of each future.
Played = Sequence[Sequence[PlayedMonth]]

_DECIMALS = 6
_SUMMED = (
    "spending",
    "restrictions",
    "restricted_km",
    "ground_km",
    "renewed_km",
    "repairs",
    "nights",
)


def range_of(values: Floats) -> Range:
    """A figure over the futures.

    One more future would fall below the k-th of n with the chance k ÷ (n + 1). The quantiles go
    by that, since NumPy's usual ones would give few futures too narrow a range.

    >>> range_of(np.arange(1.0, 20.0))
    Range(mean=10.0, p10=2.0, p90=18.0, highest=19.0)
    """
    p10, p90 = np.quantile(values, [0.1, 0.9], method="weibull")
    return Range(*np.round([values.mean(), p10, p90, values.max()], _DECIMALS).tolist())


def summed(played: Played, figure: str, months: slice = slice(None)) -> Floats:
    """For each future, the sum of one field of ``PlayedMonth``."""
    return np.array([sum(getattr(each, figure) for each in own[months]) for own in played], float)


def years_of(problem: PlanningProblem, played: Played) -> tuple[Year, ...]:
    """Each year's figures."""
    return tuple(
        _year(problem, played, number, range(first, first + YEAR_MONTHS))
        for number, first in enumerate(range(0, len(played[0]), YEAR_MONTHS), start=1)
    )


def all_years_of(problem: PlanningProblem, played: Played) -> Year:
    """The figures of all years together."""
    return _year(problem, played, 0, range(len(played[0])))


def new_rail_price(problem: PlanningProblem) -> float:
    """What all the rail would be worth if it were new."""
    return float(problem.rules.renewal_price.sum())


def life_left(problem: PlanningProblem, rail_value: Floats) -> Floats:
    """The rail's value as a share of new rail's. Neglect can take the value itself below 0."""
    return np.maximum(rail_value / new_rail_price(problem), 0.0)


def restriction_costs(problem: PlanningProblem, played: Played) -> Floats:
    """What the restrictions of each future cost the traffic."""
    scenario = problem.scenario
    if not scenario.speed_restrictions.enabled:
        return np.zeros(len(played))
    if problem.by_stretch:
        return scenario.jobs.restriction_cost_per_km * summed(played, "restricted_km")
    return scenario.speed_restrictions.cost_per_month * summed(played, "restrictions")


def final_values(played: Played) -> Floats:
    """What the rail is worth at the end of each future, or 0 where only the order was played."""
    return np.nan_to_num([own[-1].rail_value for own in played])


def fix_cost_of(problem: PlanningProblem, fixed: Played, free: Played) -> FixCost:
    """What the plan with the fixes costs more than the free plan, on the same futures."""
    spending = summed(fixed, "spending") - summed(free, "spending")
    restricted_km = summed(fixed, "restricted_km") - summed(free, "restricted_km")
    restriction_cost = restriction_costs(problem, fixed) - restriction_costs(problem, free)
    value_lost = final_values(free) - final_values(fixed)
    total = spending + restriction_cost + value_lost
    count = len(total)
    margin = None
    if count > 1:
        margin = _rounded(stdtrit(count - 1, 0.975) * total.std(ddof=1) / np.sqrt(count))
    return FixCost(
        months=len(fixed[0]),
        first_month_spending=_rounded(fixed[0][0].spending - free[0][0].spending),
        spending=_rounded(spending.mean()),
        restricted_km=_rounded(restricted_km.mean()),
        restriction_cost=_rounded(restriction_cost.mean()),
        rail_value_lost=_rounded(value_lost.mean()),
        total=_rounded(total.mean()),
        margin_of_error=margin,
    )


def _year(problem: PlanningProblem, played: Played, number: int, months: range) -> Year:
    first = months_on(problem.month, months[0])
    last = months_on(problem.month, months[-1])
    within = slice(months.start, months.stop)
    values = np.array([own[months[-1]].rail_value for own in played])
    return Year(
        year=number,
        months=f"{first:%Y-%m}/{last:%Y-%m}",
        rail_life_left=range_of(life_left(problem, values)),
        **{figure: range_of(summed(played, figure, within)) for figure in _SUMMED},
    )


def _rounded(value: float) -> float:
    return round(float(value), _DECIMALS) + 0.0  # adding 0 turns -0.0 into 0.0
