"""Plans each section against prices on what they share, then fits the coming months together."""

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, Ints, monthly_capacity
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.ignored import notes_on_ignored
from railmaint_solvers.agents.route_planner.pricing import Pricing
from railmaint_solvers.agents.route_planner.schedule import Schedule, ScheduleProblem
from railmaint_solvers.agents.route_planner.section import costs_to_go
from railmaint_solvers.agents.route_planner.terms import grouped

# Sections are planned this far ahead, and their next treatments scheduled together this far.
_MONTHS, _WINDOW = 72, 10
# A repair's price rises by this factor while the plans ask for more than this share of the crew.
_PRICE_STEP, _BUSY_CREW, _MAX_PRICE_STEPS = 1.25, 0.8, 12
_FIRST_ROUNDS = 6


class RoutePlanner:
    """``lifecycle`` with repairs, restrictions, campaigns or a value for the rail."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._pricing = scenario, Pricing(scenario)
        self._repairs = np.zeros(scenario.line.sections)
        self._price_steps = 0
        self._last: tuple[ScheduleProblem, Schedule] | None = None
        self.notes = notes_on_ignored(scenario, ("planner.risk", "planner.futures"))

    def act(self, situation: Situation, /) -> Ints:
        costs = self._costs(situation)
        for _ in range(0 if self._last else _FIRST_ROUNDS):  # later months start from these prices
            costs = self._costs(situation)
            if not self._price_steps:
                break
        problem = ScheduleProblem(
            costs, self._pricing.campaign_cost, *monthly_capacity(self._scenario)
        )
        booked = self._last[1].hired if self._last else ()
        schedule = problem.solve(frozenset(m - 1 for m in booked if 0 < m <= costs.shape[2]))
        self._last = problem, schedule
        if self._price_steps == _MAX_PRICE_STEPS:
            self.notes["no plan kept the repairs within the crew's capacity"] += 1
        actions: Ints = schedule.actions * (schedule.months == 0)
        return actions

    def reasons(self) -> list[str]:
        """Why each section got its latest action, in a sentence or two."""
        if self._last is None:
            return []
        problem, schedule = self._last
        return [
            _reason(*each, 0 in schedule.hired)
            for each in zip(problem.costs, schedule.actions, schedule.months, strict=True)
        ]

    def _costs(self, situation: Situation) -> Floats:
        """Each section's cost by its next treatment, above its least. It moves the crew's price."""
        scenario, new, crew = self._scenario, self._scenario.new_squats, self._scenario.spot_repair
        months_left = scenario.horizon_months - situation.month
        goes_on = scenario.planner.value_remaining_life or months_left > _MONTHS
        months, price = _MONTHS if goes_on else months_left, _PRICE_STEP**self._price_steps
        rates, costs = new.per_month * _shares_of_new_squats(situation), []
        for section, length_mm in enumerate(situation.lengths_mm):
            others = float(self._repairs.sum() - self._repairs[section])
            each, self._repairs[section] = costs_to_go(
                grouped(length_mm, months, rates[section], new.length_mm, new.length_sd_mm),
                self._pricing.terms(situation, section, goes_on, others, price),
                self._pricing.law,
                min(_WINDOW, months),
            )
            costs.append(each - each.min())
        busy = self._repairs.sum() > _BUSY_CREW * crew.per_month
        self._price_steps = min(max(self._price_steps + (1 if busy else -1), 0), _MAX_PRICE_STEPS)
        return np.array(costs)


def _shares_of_new_squats(situation: Situation) -> Floats:
    """By length where they come evenly; otherwise they go where the squats are."""
    scenario, squats = situation.scenario, np.array([len(each) for each in situation.lengths_mm])
    even = scenario.new_squats.placement == "uniform" and not scenario.drawn_lines.enabled
    weights = np.diff(scenario.line.edges_km) if even or not squats.any() else squats
    shares: Floats = weights / weights.sum()
    return shares


def _reason(costs: Floats, action: int, month: int, hired_now: bool) -> str:
    window, chosen = costs.shape[1], costs[action, month]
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
    if np.isinf(costs[GRIND, 0]):
        return f"{plan} No grinding is left."
    if costs[GRIND, 0] < chosen - 1e-6 and action != NOTHING:
        why = "has no room for it" if hired_now else "is not worth hiring for so little"
        return f"{plan} This month the grinder {why}."
    return plan
