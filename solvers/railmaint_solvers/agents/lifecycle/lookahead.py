"""The expected cost, over the rail's remaining life, of each thing to do to a section now."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import AVERAGE, GRIND, NOTHING, REPLACE, Floats, Ints, squat_laws
from railmaint_solvers.agents.lifecycle.risk import guard_for
from railmaint_solvers.agents.lifecycle.rollout import (
    Futures,
    Guard,
    Outcomes,
    Section,
    World,
    grouped,
    roll_out,
)
from railmaint_solvers.futures import imagine

_MAX_MONTHS = 360
_FULL_SAMPLE_MONTHS = 60
# The value of new rail is computed again once a section has this much more squats.
_STALE_SQUATS = 1.25
_MANY = 1000


@dataclass(frozen=True)
class Prospects:
    """One section's plans: a first action, then a policy. The last plan is to replace now.

    ``cost`` is expected. ``ground`` and ``replaced`` are as in ``Outcomes``, for each plan.
    """

    first_action: Ints
    cost: Floats
    ground: Floats
    replaced: Floats


class LookAhead:
    """Prices plans on futures that are drawn once, so that all meet the same luck."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._laws = scenario, squat_laws(scenario)
        self._endless = scenario.planner.value_remaining_life
        self._months = _MAX_MONTHS if self._endless else min(scenario.horizon_months, _MAX_MONTHS)
        self._policies = _policies(scenario)
        self._futures = _futures(scenario, self._months, seed)
        self._new_rail: dict[int, tuple[int, Floats]] = {}

    def prospects(self, section: int, length_mm: Floats, left: int, months_left: int) -> Prospects:
        """The plans for a section with these squats and ``left`` grindings."""
        months_left = self._months + 1 if self._endless else months_left
        months = min(months_left, self._months)
        guard = guard_for(self._scenario, self._laws, length_mm)
        # What a replacement in each month from now costs, with all that follows it.
        renewal = self._renewal(section, len(length_mm), guard)[months_left::-1][: months + 1]
        state = grouped(length_mm, left)
        first_action, cost, ground, replaced = [], [], [], []
        for action in (NOTHING, GRIND)[: 1 + (left > 0)]:
            policies = _distinct(self._policies, left - action)
            outcomes = self._roll_out(section, state, action, policies, months, guard)
            first_action += [action] * len(policies)
            cost.append(outcomes.cost.sum(axis=1) + outcomes.replaced @ renewal)
            ground.append(outcomes.ground)
            replaced.append(outcomes.replaced)
        return Prospects(
            np.array([*first_action, REPLACE]),
            np.concatenate([*cost, renewal[:1]]),
            np.concatenate([*ground, np.zeros((1, months + 1))]),
            np.concatenate([*replaced, np.eye(1, months + 1)]),
        )

    def _roll_out(
        self, section: int, state: Section, action: int, policies: Floats, months: int, guard: Guard
    ) -> Outcomes:
        world = World(self._futures[section], guard, self._laws, self._scenario.costs.per_grinding)
        return roll_out(state, action, policies, world, months)

    def _renewal(self, section: int, squats: int, guard: Guard) -> Floats:
        """By months left: the cost of replacing now and of the new rail from then on."""
        known = self._new_rail.get(section)
        if known is None or squats > _STALE_SQUATS * known[0]:
            state = grouped(np.zeros(squats), self._scenario.grinding.max_grindings)
            lives = self._roll_out(section, state, NOTHING, self._policies, self._months, guard)
            known = self._new_rail[section] = squats, self._value_of(lives)
        return known[1]

    def _value_of(self, lives: Outcomes) -> Floats:
        """The renewal equation, with the best policy for each number of months left."""
        price, life = self._scenario.costs.per_replacement, np.arange(1, self._months + 2)
        spent = lives.cost.cumsum(axis=1)
        if self._endless:
            # Without an end, each month by which a replacement is put off saves the least
            # average cost of a month. Only differences between these values mean anything.
            monthly = ((price + spent[:, -1]) / (lives.replaced @ life)).min()
            values: Floats = monthly * np.arange(self._months + 2)
            return values
        values = np.zeros(self._scenario.horizon_months + 1)
        values[1] = price
        for left in range(2, len(values)):
            later = lives.replaced @ values[np.maximum(left - life, 0)]
            values[left] = price + (spent[:, min(left - 2, self._months - 1)] + later).min()
        return values


def _policies(scenario: Scenario) -> Floats:
    """Grinding early keeps squats light, and late wastes none of the depth; both are tried."""
    depth_mm, squat_mm = scenario.grinding.depth_mm[AVERAGE], scenario.limits.squat_mm
    triggers = [(share * depth_mm, np.inf) for share in (1.0, 1.25, 1.5, 1.7, 1.85)]
    if squat_mm:
        triggers += [(np.inf, share * squat_mm) for share in (0.6, 0.7, 0.8)]
    steady = [(*trigger, _MANY, _MANY) for trigger in triggers]
    brief = [(*trigger, times, _MANY) for trigger, times in product(triggers[1::2], (1, 2))]
    forced = [(np.inf, np.inf, 0, times) for times in (0, 1, 2, _MANY)]
    return np.array(steady + brief + forced)


def _distinct(policies: Floats, left: int) -> Floats:
    """The policies that differ on a rail with ``left`` grindings."""
    if not left:
        return policies[-1:]
    return np.unique(np.minimum(policies, [np.inf, np.inf, left, left]), axis=0)


def _futures(scenario: Scenario, months: int, seed: int) -> list[Futures]:
    # A longer future averages more luck within itself, so fewer of them do as well.
    count = math.ceil(scenario.planner.futures * min(_FULL_SAMPLE_MONTHS / months, 1))
    drawn = imagine(scenario, Survey([], []), months, count, seed, None)
    sections = []
    for futures in zip(*drawn, strict=True):
        new_mm = np.zeros((len(futures), max(len(each.length_mm) for each in futures)))
        for row, each in zip(new_mm, futures, strict=True):
            row[: len(each.length_mm)] = each.length_mm
        growth, born = (
            np.array([getattr(f, name) for f in futures]) for name in ("growth", "born")
        )
        sections.append(Futures(growth, born, new_mm))
    return sections
