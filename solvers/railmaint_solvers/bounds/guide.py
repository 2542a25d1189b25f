"""The life-cycle planner as the bound uses it: a value function, and a rail that it tends."""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import NOTHING, Floats, advanced
from railmaint_solvers.agents.rollout.lookahead import LookAhead
from railmaint_solvers.agents.rollout.risk import Risk
from railmaint_solvers.bounds.search.problem import Life


class Rail(NamedTuple):
    """A section at the start of a month, after so many grindings since the first."""

    month: int
    ground: int
    length_mm: Floats


class Advice(NamedTuple):
    """The planner's best plan: its first action, its expected cost, and its chance of replacing."""

    action: int
    cost: float
    replacing: float


class Guide:
    """Knows a life's new squats and prices, but none of its growth."""

    def __init__(self, life: Life, look_ahead: LookAhead, risk: Risk) -> None:
        self.chances, self.born = life.chances, life.born
        self.months, self.grindings = len(life.toll), life.grindings_left
        self.start = Rail(0, 0, life.start_mm[: life.born[0]])
        self._laws, self._birth_mm = life.laws, life.start_mm
        self._factor, self._look_ahead, self._risk = life.terms.growth_factor, look_ahead, risk

    def after(self, rail: Rail, action: int, rate: int) -> Rail:
        """The rail after a month of waiting or grinding."""
        old_mm = advanced(rail.length_mm, action, self._laws[rate], self._factor)
        new_mm = self._birth_mm[self.born[rail.month] : self.born[rail.month + 1]]
        return Rail(rail.month + 1, rail.ground + action, np.concatenate([old_mm, new_mm]))

    def can_wait(self, rail: Rail) -> bool:
        """Whether a month of waiting keeps the limits."""
        return not self._risk.assess(rail.length_mm, self._factor, 0)[0][NOTHING]

    def advise(self, rail: Rail) -> Advice:
        """The cheapest of the plans that keep the limits this month."""
        excess, guard = self._risk.assess(rail.length_mm, self._factor, 0)
        left, months_left = self.grindings - rail.ground, self.months - rail.month
        plans = self._look_ahead.prospects(rail.length_mm, left, months_left, guard)
        pick = np.lexsort((plans.cost, excess[plans.first_action]))[0]
        return Advice(int(plans.first_action[pick]), plans.cost[pick], plans.replacing[pick])
