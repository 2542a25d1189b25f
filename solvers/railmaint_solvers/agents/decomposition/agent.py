"""Plans each section against prices on what they share, then fits the coming months together."""

import math
from dataclasses import dataclass

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    GRIND,
    INSPECT,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Ints,
    monthly_capacity,
)
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.decomposition.inspections import worth_inspecting
from railmaint_solvers.agents.decomposition.job_schedule import JobScheduleProblem
from railmaint_solvers.agents.decomposition.money import (
    YEAR_MONTHS,
    Allowance,
    Spending,
    with_price_on_money,
)
from railmaint_solvers.agents.decomposition.payback import renewal_pays_back
from railmaint_solvers.agents.decomposition.pricing import Pricing
from railmaint_solvers.agents.decomposition.schedule import Schedule, ScheduleProblem
from railmaint_solvers.agents.decomposition.section import costs_to_go
from railmaint_solvers.agents.decomposition.terms import empty_groups
from railmaint_solvers.agents.ignored import notes_on_ignored

# Sections are planned this far ahead, and their next treatments scheduled together this far.
_MONTHS = 72
_WINDOW = 10
# The same where there are jobs, and so many more sections.
_MONTHS_WITH_JOBS = 36
_WINDOW_WITH_JOBS = 8
# A repair's price rises by this factor while the plans ask for more than this share of the crew.
_PRICE_STEP = 1.25
_BUSY_CREW = 0.8
_MAX_PRICE_STEPS = 12
_FIRST_ROUNDS = 6


@dataclass(frozen=True)
class Constraints:
    """When and where work can be done, and what is settled. Months count from the episode's start.

    Attributes:
        may_grind: By month and section. After its last month, grinding is allowed everywhere.
        nights: The most nights in each month, which need not be whole, or infinity.
            After its last month, the scenario's limit holds alone.
        shortest_job_km: The least length of a grinding job.
        fixed: By month and section: ``GRIND`` or ``REPLACE`` where others see to that work,
            ``NO_WORK`` where none may happen, and otherwise ``NOTHING``. The planner orders
            nothing there, and plans the rest around it.
    """

    may_grind: Bools | None = None
    nights: Floats | None = None
    shortest_job_km: float = 0.0
    fixed: Ints | None = None


class DecompositionPlanner:
    """``lifecycle`` with repairs, restrictions, campaigns, jobs or a value for the rail.

    Attributes:
        planned: After ``act``, each section's next treatment and the months until it.
        allowance: Set it before ``act`` to have the plan keep a budget.
        price_of_money: After ``act``, what a unit of this year's money counted for.
        put_off: The treatments that only the budget has kept out of the first month.
    """

    method = "decomposition"

    def __init__(
        self, scenario: Scenario, seed: int, constraints: Constraints | None = None
    ) -> None:
        self._scenario = scenario
        self._constraints = constraints or Constraints()
        self._pricing = Pricing(scenario)
        self._repairs = np.zeros(scenario.line.sections)
        self._price_steps = 0
        self._costs = np.zeros((0, 3, 1))
        self._is_worn: list[bool] = []
        self._next_years_price = 1.0
        self.planned: Schedule | None = None
        self.allowance: Allowance | None = None
        self.price_of_money = 1.0
        self.put_off = np.zeros(scenario.line.sections, np.int64)
        ignored = ["planner.risk", "planner.futures"]
        if not scenario.estimate.enabled:  # which is how it knows of these two
            ignored += ["hidden_growth", "inspections on foot"]
        self.notes = notes_on_ignored(scenario, ignored)

    def act(self, situation: Situation, /) -> Ints:
        costs = self._section_costs(situation)
        # Later months start from the crew's price that the first has found.
        for _ in range(0 if self.planned else _FIRST_ROUNDS):
            costs = self._section_costs(situation)
            if not self._price_steps:
                break
        if self._price_steps == _MAX_PRICE_STEPS:
            self.notes["no plan kept the repairs within the crew's capacity"] += 1

        booked = self.planned.hired if self.planned else ()
        hired = frozenset(month - 1 for month in booked if month > 0)
        if self.allowance is None:
            schedule = self._problem(costs, situation.month, price_of_money=1.0).solve(hired)
        else:
            schedule = self._within_budget(situation, costs, hired, self.allowance)
        self.planned = schedule
        self._costs = costs
        self._is_worn = (situation.grindings_left == 0).tolist()
        actions = schedule.actions_now
        inspected = worth_inspecting(situation, self._pricing.late_growth_mm)
        actions[inspected & (actions == NOTHING)] = INSPECT
        return actions

    def reasons(self) -> list[str]:
        """Why each section got its latest treatment or none, in a sentence or two."""
        if self.planned is None:
            return []
        choices = zip(
            self._costs, self.planned.actions, self.planned.months, self._is_worn, strict=True
        )
        return [_reason(*each, 0 in self.planned.hired) for each in choices]

    def _within_budget(
        self, situation: Situation, costs: Floats, hired: frozenset[int], allowance: Allowance
    ) -> Schedule:
        """The schedule at the lowest price on money that fits.

        Next year's price is taken to lie halfway, by ratio, from 1 to this year's first.
        """
        spending = Spending(situation, self._pricing, costs.shape[2], allowance)
        starts_a_year = allowance.months == YEAR_MONTHS

        def problem_at(price: float) -> ScheduleProblem | JobScheduleProblem:
            next_years_price = price if starts_a_year else self._next_years_price
            priced = costs + spending.surcharges(price, next_years_price)
            return self._problem(priced, situation.month, price)

        def outline_at(price: float) -> Schedule:
            problem = problem_at(price)
            if isinstance(problem, JobScheduleProblem):
                return problem.outline(hired)
            return problem.solve(hired)

        self.price_of_money = spending.lowest_price(outline_at)
        schedule = problem_at(self.price_of_money).solve(hired)
        if starts_a_year:
            self._next_years_price = math.sqrt(self.price_of_money)
        if self.planned is None and self.price_of_money > 1:
            wanted = problem_at(1.0).solve(hired).actions_now
            self.put_off = np.where(schedule.actions_now == NOTHING, wanted, NOTHING)
        return schedule

    def _problem(
        self, costs: Floats, month: int, price_of_money: float
    ) -> ScheduleProblem | JobScheduleProblem:
        jobs = with_price_on_money(self._pricing.jobs, price_of_money)
        capacity = monthly_capacity(self._scenario)
        window = costs.shape[2]
        has_fixed_grinding = (self._fixed(month, window) == GRIND).any(axis=0)
        paid_for = frozenset(np.flatnonzero(has_fixed_grinding).tolist())
        if not self._scenario.jobs.enabled:
            return ScheduleProblem(costs, jobs.hire_cost, *capacity, paid_for)
        nights = self._nights(month, window)
        shortest_km = self._constraints.shortest_job_km
        return JobScheduleProblem(costs, jobs, nights, capacity, shortest_km, paid_for)

    def _fixed(self, first: int, months: int) -> Ints:
        """By section and month."""
        fixed = np.full((self._scenario.line.sections, months), NOTHING)
        if self._constraints.fixed is not None:
            given = self._constraints.fixed[first : first + months]
            fixed[:, : len(given)] = given.T
        return fixed

    def _nights(self, first: int, months: int) -> Floats:
        nights = np.full(
            months, self._pricing.jobs.max_nights if self._scenario.jobs.enabled else 1.0
        )
        if self._constraints.nights is not None:
            given = self._constraints.nights[first : first + months]
            nights[: len(given)] = np.minimum(nights[: len(given)], given)
        return nights

    def _may_grind(self, first: int, months: int) -> Bools:
        """By section and month."""
        may_grind: Bools = self._pricing.may_grind[:, None] & (self._nights(first, months) > 0)
        if self._constraints.may_grind is not None:
            given = self._constraints.may_grind[first : first + months]
            may_grind[:, : len(given)] &= given.T
        return may_grind

    def _section_costs(self, situation: Situation) -> Floats:
        """Each section's cost by its next treatment, above its least. It moves the crew's price."""
        scenario = self._scenario
        has_jobs = scenario.jobs.enabled
        months, window = (_MONTHS_WITH_JOBS, _WINDOW_WITH_JOBS) if has_jobs else (_MONTHS, _WINDOW)
        months_left = scenario.horizon_months - situation.month
        goes_on = scenario.planner.value_remaining_life or months_left > months
        months = months if goes_on else months_left

        survey = situation.survey
        section = scenario.line.section_of(survey.position_km)
        squats = np.bincount(section, minlength=scenario.line.sections)
        crew_price = _PRICE_STEP**self._price_steps
        terms = self._pricing.terms(situation, squats, goes_on, self._repairs, crew_price)
        costs, self._repairs = costs_to_go(
            survey.length_mm[np.lexsort((survey.length_mm, section))],
            np.append(0, np.cumsum(squats)),
            terms,
            self._may_grind(situation.month, months),
            self._fixed(situation.month, months),
            self._pricing.law,
            empty_groups(months),
            min(window, months),
        )
        costs[~renewal_pays_back(situation, terms, self._pricing.jobs), REPLACE] = np.inf
        is_busy = self._repairs.sum() > _BUSY_CREW * scenario.spot_repair.per_month
        self._price_steps = min(
            max(self._price_steps + (1 if is_busy else -1), 0), _MAX_PRICE_STEPS
        )
        above_least: Floats = costs - costs.min(axis=(1, 2), keepdims=True)
        return above_least


def _reason(costs: Floats, action: int, month: int, is_worn: bool, hired_now: bool) -> str:
    window = costs.shape[1]
    chosen = costs[action, month]
    if action != NOTHING and not month:
        more = costs[NOTHING, 0] - chosen
        return (
            f"Leaving it for {window} months would cost {max(more, 0):,.0f} more in the long run."
        )
    if action == NOTHING:
        plan = f"It needs no grinding or new rail in the next {window} months."
    else:
        work = "replacement" if action == REPLACE else "grinding"
        plan = f"Its {work} is planned in {month} month{'s' if month > 1 else ''}."
    if is_worn:
        return f"{plan} No grinding is left."
    if np.isinf(costs[GRIND, 0]):
        return f"{plan} The grinder cannot work here this month."
    if costs[GRIND, 0] < chosen - 1e-6 and action != NOTHING:
        why = "has no room for it" if hired_now else "is not worth hiring for so little"
        return f"{plan} This month the grinder {why}."
    return plan
