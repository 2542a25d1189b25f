"""An approximate value function: what the rollout planner expects a state of the rail to cost."""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import NOTHING, Floats, advanced
from railmaint_solvers.agents.rollout.limit_check import LimitCheck
from railmaint_solvers.agents.rollout.lookahead import LookAhead
from railmaint_solvers.bounds.search.problem import Life


class RailState(NamedTuple):
    """A section's squats at the start of a month, and its grindings since the episode began."""

    month: int
    grindings_done: int
    length_mm: Floats


class BestPlan(NamedTuple):
    """The planner's choice: its first action, its expected cost, and its chance of replacing."""

    action: int
    cost: float
    replacement_chance: float


class ValueApproximation:
    """Moves a rail on by a month, and values its states. It never sees the episode's growth.

    Args:
        life: Gives the prices, the laws of growth and the new squats.
        look_ahead: The rollout planner's pricing of this section.
        limit_check: Tells which actions keep the limits.
    """

    def __init__(self, life: Life, look_ahead: LookAhead, limit_check: LimitCheck) -> None:
        self.chances = life.chances
        self.born = life.born
        self.months = len(life.dual_penalty)
        self.grindings_left = life.grindings_left
        self.start = RailState(0, 0, life.start_mm[: life.born[0]])
        self._laws = life.laws
        self._birth_mm = life.start_mm
        self._factor = life.parameters.growth_factor
        self._look_ahead = look_ahead
        self._limit_check = limit_check

    def after(self, rail: RailState, action: int, rate: int) -> RailState:
        """The rail one month later.

        Args:
            rail: The rail now.
            action: ``NOTHING`` or ``GRIND``.
            rate: Whether the month is fast (0), average (1) or slow (2).

        Returns:
            The rail with its squats grown or ground, and with that month's new squats.
        """
        old_mm = advanced(rail.length_mm, action, self._laws[rate], self._factor)
        new_mm = self._birth_mm[self.born[rail.month] : self.born[rail.month + 1]]
        length_mm = np.concatenate([old_mm, new_mm])
        return RailState(rail.month + 1, rail.grindings_done + action, length_mm)

    def can_wait(self, rail: RailState) -> bool:
        """Whether a month of waiting keeps the limits."""
        excess, _ = self._limit_check.assess(rail.length_mm, self._factor, 0)
        return not excess[NOTHING]

    def best_plan(self, rail: RailState) -> BestPlan:
        """The cheapest of the plans that keep the limits this month."""
        excess, guard = self._limit_check.assess(rail.length_mm, self._factor, 0)
        grindings_left = self.grindings_left - rail.grindings_done
        months_left = self.months - rail.month
        plans = self._look_ahead.price_plans(rail.length_mm, grindings_left, months_left, guard)
        best = np.lexsort((plans.cost, excess[plans.first_action]))[0]
        action = int(plans.first_action[best])
        return BestPlan(action, plans.cost[best], plans.replacement_chance[best])
