"""A price on money, which keeps the plan within a yearly budget.

At a price of 1, a unit spent counts as one. At a higher price, what is spent in this budget year
counts for more than what is spent later, and for more than the rail's life. So the planner puts
off the work that loses least by waiting, and prefers what is cheap now, such as a grinding to a
repair. It takes the lowest price at which its plan for the rest of the year fits the money left.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Effect,
    Floats,
    Ints,
    JobRules,
    effect_of,
    length_after,
    price_jobs,
)
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.decomposition.pricing import Pricing
from railmaint_solvers.agents.decomposition.schedule import Schedule

YEAR_MONTHS = 12
# The prices that are tried: 1, and then surcharges that rise by half from 1% to about 440%.
# Higher prices stake too much of the rail's life on a rough count of repairs.
_PRICES = (1.0, *(1 + 0.01 * 1.5**step for step in range(16)))
# So much is kept for each repair that is expected, since running out of money brings restrictions.
_REPAIR_RESERVE = 1.25


@dataclass(frozen=True)
class Allowance:
    """The ``money`` that is left for the last ``months`` of a budget year, this one included."""

    money: float
    months: int


class Spending:
    """What each choice of each section would spend in the coming twelve months.

    Args:
        situation: The month to plan from.
        pricing: The prices of the work, and the mean month's law.
        window: The months in which a next treatment may fall.
        allowance: The rest of the budget year.
    """

    def __init__(
        self, situation: Situation, pricing: Pricing, window: int, allowance: Allowance
    ) -> None:
        scenario = situation.scenario
        crew = scenario.spot_repair
        jobs = pricing.jobs
        self._allowance = allowance
        self._jobs = jobs if scenario.jobs.enabled else _without_prices_for_jobs(jobs)
        self._most_for_repairs = crew.cost * crew.per_month * allowance.months
        # Both arrays go by the budget year, the section, the next treatment and its month.
        self._repairs = crew.cost * _count_repairs(
            situation.survey.length_mm.copy(),
            scenario.line.section_of(situation.survey.position_km),
            np.array(situation.growth_factor, np.float64),
            pricing.law,
            crew.from_mm if crew.enabled else np.inf,
            window,
            allowance.months,
        )
        self._in_all = self._repairs.copy()
        year = (np.arange(window) >= allowance.months).astype(np.int64)
        for month in range(window):
            self._in_all[year[month], :, GRIND, month] += jobs.grinding_price
            self._in_all[year[month], :, REPLACE, month] += jobs.renewal_price

    def surcharges(self, price: float, next_years_price: float) -> Floats:
        """What these prices on money add to the cost of each choice."""
        this_year, next_year = self._in_all
        added: Floats = (price - 1) * this_year + (next_years_price - 1) * next_year
        return added

    def lowest_price(self, schedule_at: Callable[[float], Schedule]) -> float:
        """The lowest price at which the schedule fits the money left, or else the highest."""
        if self._fits(schedule_at(_PRICES[0])):
            return _PRICES[0]
        last = len(_PRICES) - 1
        found = bisect_left(_PRICES, True, 1, last, key=lambda each: self._fits(schedule_at(each)))
        return _PRICES[found]

    def _fits(self, schedule: Schedule) -> bool:
        sections = np.arange(len(schedule.actions))
        repairs = self._repairs[0, sections, schedule.actions, schedule.months].sum()
        spent = min(_REPAIR_RESERVE * repairs, self._most_for_repairs)
        for month in np.unique(schedule.months[schedule.actions != NOTHING]).tolist():
            if month < self._allowance.months:
                treatments = schedule.actions * (schedule.months == month)
                grinding, renewal, _ = price_jobs(treatments, self._jobs, np.zeros(len(sections)))
                spent += grinding + renewal
        return bool(spent <= self._allowance.money)


def with_price_on_money(jobs: JobRules, price: float) -> JobRules:
    """``jobs`` with the costs that sections share multiplied by ``price``."""
    return jobs._replace(
        hire_cost=price * jobs.hire_cost,
        night_cost=price * jobs.night_cost,
        grinding_job_cost=price * jobs.grinding_job_cost,
        renewal_job_cost=price * jobs.renewal_job_cost,
    )


def _without_prices_for_jobs(jobs: JobRules) -> JobRules:
    return jobs._replace(night_cost=0.0, grinding_job_cost=0.0, renewal_job_cost=0.0)


@compiled()
def _count_repairs(
    length_mm: Floats,
    section: Ints,
    growth_factor: Floats,
    law: Floats,
    from_mm: float,
    window: int,
    months: int,
) -> Floats:
    """The known squats' repairs within a year: in the first ``months``, and in the others."""
    repairs = np.zeros((2, len(growth_factor), 3, window))
    grinding = effect_of(GRIND, law, 1.0)
    for squat in range(len(length_mm)):
        index = section[squat]
        growth = effect_of(NOTHING, law, growth_factor[index])
        now_mm = length_mm[squat]
        due = _month_due(now_mm, 0, growth, from_mm)
        if due == YEAR_MONTHS:
            continue
        year = int(due >= months)
        for month in range(window):
            repairs[year, index, NOTHING, month] += 1
            if due < month:  # the treatment comes too late
                repairs[year, index, GRIND, month] += 1
                repairs[year, index, REPLACE, month] += 1
                continue
            ground_mm = length_after(now_mm, grinding)
            again = month
            if ground_mm < from_mm:
                again = _month_due(ground_mm, month + 1, growth, from_mm)
            if again < YEAR_MONTHS:
                repairs[int(again >= months), index, GRIND, month] += 1
            now_mm = length_after(now_mm, growth)
    return repairs


@inner()
def _month_due(length_mm: float, first: int, growth: Effect, from_mm: float) -> int:
    """When a squat of this length in month ``first`` needs its repair, or ``YEAR_MONTHS``."""
    for month in range(first, YEAR_MONTHS):
        if length_mm >= from_mm:
            return month
        length_mm = length_after(length_mm, growth)
    return YEAR_MONTHS
