"""The expected cost, over the rail's remaining life, of each thing to do to a section now."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    AVERAGE,
    GRIND,
    NOTHING,
    REPLACE,
    Floats,
    Ints,
    section_prices,
    squat_laws,
    squat_limit_mm,
)
from railmaint_solvers.agents.rollout.pace import Pace
from railmaint_solvers.agents.rollout.playing import (
    FIRST,
    Births,
    Guard,
    Outcomes,
    RolloutModel,
    grouped,
    roll_out,
)
from railmaint_solvers.futures import MonthsOfBirths, growth_chances

_MAX_MONTHS = 360
# The value of new rail is computed again once a section's squats have multiplied by this.
_STALE_SQUATS = 1.25
# Stands for any number of grindings.
_MANY = 1000
# With a limit on single squats, a plan is rolled out once for so many months of sampled births.
_SAMPLED_MONTHS_A_ROLLOUT = 720


@dataclass(frozen=True)
class PricedPlans:
    """One section's plans: a first action, then a policy. The last plan is to replace now.

    Attributes:
        first_action: Each plan's action this month.
        cost: Its expected cost.
        replacement_chance: Its chance of a replacement within the look-ahead.
        outcomes: Its rollout, for every plan but the last.
    """

    first_action: Ints
    cost: Floats
    replacement_chance: Floats
    outcomes: Outcomes


def pace_for(scenario: Scenario) -> Pace:
    """The pace of growth, as far ahead as the planner looks."""
    endless = scenario.planner.value_remaining_life
    return Pace(scenario, _MAX_MONTHS if endless else min(scenario.horizon_months, _MAX_MONTHS))


class LookAhead:
    """Prices the plans of one section.

    Args:
        scenario: The scenario.
        pace: Spreads a rollout's steps over the months.
        section: The section's index.
        growth_factor: What multiplies its growth.
        births: A sample of its new squats.
    """

    def __init__(
        self,
        scenario: Scenario,
        pace: Pace,
        section: int,
        growth_factor: float,
        births: MonthsOfBirths,
    ) -> None:
        self._scenario = scenario
        self._pace = pace
        self._endless = scenario.planner.value_remaining_life
        grinding, self._price = (float(prices[section]) for prices in section_prices(scenario))
        law = growth_chances(scenario) @ squat_laws(scenario)
        self._depth_mm = scenario.grinding.depth_mm[AVERAGE]
        self._squat_mm = squat_limit_mm(scenario)
        expected = _expected(births, pace.steps(pace.months), self._squat_mm < np.inf)
        self._model = RolloutModel(law, float(growth_factor), expected, grinding)
        self._new_rail_squats = -1
        self._new_rail = np.zeros(0)

    def price_plans(
        self, length_mm: Floats, grindings_left: int, months_left: int, guard: Guard
    ) -> PricedPlans:
        """Roll out each plan from the section's present state.

        Args:
            length_mm: The squats' lengths.
            grindings_left: How often the rail may still be ground.
            months_left: The months to the horizon.
            guard: Tells a rollout when a limit forces it to act.

        Returns:
            The plans, with their expected costs.
        """
        pace = self._pace
        months_left = pace.months + 1 if self._endless else months_left
        months = min(months_left, pace.months)
        # What a replacement in each month from now costs, with all that follows it.
        renewal = self._renewal(len(length_mm), guard)[months_left::-1][: months + 1]
        plans, first_action = _plans(self._depth_mm, self._squat_mm, min(grindings_left, _MANY))
        outcomes = roll_out(grouped(length_mm), plans, self._model, guard, pace.steps(months))
        within = pace.within(months)
        cost = outcomes.cost @ within + outcomes.replaced @ pace.by_step(renewal)
        replacement_chance = outcomes.replaced @ within
        # The plan to replace now needs no rollout.
        return PricedPlans(
            first_action, np.append(cost, renewal[0]), np.append(replacement_chance, 1.0), outcomes
        )

    def _renewal(self, squats: int, guard: Guard) -> Floats:
        """By months left: the cost of replacing now and of the new rail from then on."""
        if squats > _STALE_SQUATS * self._new_rail_squats:
            left = min(self._scenario.grinding.max_grindings, _MANY)
            pace = self._pace
            plans, _ = _plans(self._depth_mm, self._squat_mm, left)
            plans = plans[plans[:, FIRST] == NOTHING]
            steps = pace.steps(pace.months)
            lives = roll_out(grouped(np.zeros(squats)), plans, self._model, guard, steps)
            self._new_rail_squats = squats
            self._new_rail = self._value_of(lives)
        return self._new_rail

    def _value_of(self, lives: Outcomes) -> Floats:
        """The renewal equation, with the best policy for each number of months left."""
        price = self._price
        months = self._pace.months
        spent = self._pace.by_month(lives.cost, months).cumsum(axis=1)
        replaced = self._pace.by_month(lives.replaced, months + 1)
        life = np.arange(1, months + 2)
        if self._endless:
            # Without an end, each month by which a replacement is put off saves the least
            # average cost of a month. Only differences between these values mean anything.
            monthly = ((price + spent[:, -1]) / (replaced @ life)).min()
            values: Floats = monthly * np.arange(months + 2)
            return values
        values = np.zeros(self._scenario.horizon_months + 1)
        values[1] = price
        for left in range(2, len(values)):
            later = replaced[:, :left] @ values[left - 1 :: -1][: months + 1]
            values[left] = price + (spent[:, min(left - 2, months - 1)] + later).min()
        return values


def _expected(births: MonthsOfBirths, steps: int, longest_matters: bool) -> Births:
    """The rate and lengths of new squats, as a rollout of so many steps takes them."""
    futures = max(len(births.squats) // _SAMPLED_MONTHS_A_ROLLOUT, 1) if longest_matters else 1
    longest_mm = np.resize(births.longest_mm, (futures, steps))
    if not len(births.length_mm):
        return Births(0.0, 0.0, 0.0, longest_mm[:1])
    mean_mm = float(births.length_mm.mean())
    sd_mm = min(float(births.length_mm.std()), mean_mm)
    return Births(float(births.squats.mean()), mean_mm, sd_mm, longest_mm)


@cache
def _plans(depth_mm: float, squat_mm: float, left: int) -> tuple[Floats, Ints]:
    """The plans that differ when ``left`` grindings are left, and the first action of each.

    The first actions have one more entry, for the plan to replace now.
    """
    plans = []
    for action in (NOTHING, GRIND) if left else (NOTHING,):
        policies = _policies(depth_mm, squat_mm)
        most = left - action
        policies = np.minimum(policies if most else policies[-1:], [np.inf, np.inf, most, most])
        plans += [(action, *policy) for policy in np.unique(policies, axis=0)]
    return np.array(plans), np.array([*(plan[FIRST] for plan in plans), REPLACE])


def _policies(depth_mm: float, squat_mm: float) -> Floats:
    """Rows of a plan's columns from ``MEAN_TRIGGER`` on. The last grinds only when forced to.

    Grinding early keeps squats light, and late wastes none of the depth; both are tried.
    """
    triggers = [(share * depth_mm, np.inf) for share in (1.0, 1.25, 1.5, 1.7, 1.85)]
    if squat_mm < np.inf:
        triggers += [(np.inf, share * squat_mm) for share in (0.6, 0.7, 0.8)]
    # Grind at every trigger; at only the first one or two; or only when a limit forces it.
    steady = [(*trigger, _MANY, _MANY) for trigger in triggers]
    brief = [(*trigger, times, _MANY) for trigger, times in product(triggers[1::2], (1, 2))]
    forced = [(np.inf, np.inf, 0, times) for times in (0, 1, 2, _MANY)]
    return np.array(steady + brief + forced)
