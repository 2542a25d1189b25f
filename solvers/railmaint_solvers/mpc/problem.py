"""The controller's problem, and the price of any plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats, Ints

# Plans are priced in batches of about this many predicted states, which bounds the memory.
_BATCH_STATES = 1_000_000


class PredictionModel(Protocol):
    """How one component deteriorates. Both methods work on a batch, one state to a row.

    A state's first entry is its condition: how far it is from new, so never below 0. Any others
    are auxiliary, such as a count of past interventions.
    """

    def step(self, states: Floats, actions: Ints, realisations: Ints, /) -> Floats:
        """The next states: equation (1). Action 0 is none, and action q is intervention q."""

    def excess(self, states: Floats, /) -> Floats:
        """How far each state is past its limit: g in (3). Infinite if it cannot be allowed."""


@dataclass(frozen=True)
class Intervention:
    """One kind of work. Times are in steps; ``capacity`` is in components for each step."""

    cost: float
    max_count: int = 1
    lead_steps: int = 0
    spacing_steps: int = 1
    capacity: int | None = None

    def __post_init__(self) -> None:
        if min(self.cost, self.max_count, self.lead_steps, self.capacity or 0) < 0:
            raise InputError(f"an intervention's values cannot be negative: {self}")
        if self.spacing_steps < 1:
            raise InputError(f"spacing_steps must be at least 1: {self}")


@dataclass(frozen=True)
class MpcProblem:
    """Equations (17) to (19), for any state.

    ``interventions`` run from the lightest to renewal; of two on the same step, the later wins.
    ``scenarios`` has a row of realisations for each scenario, as long as the prediction horizon.
    Give it a leading axis of components if theirs differ.
    """

    model: PredictionModel
    interventions: tuple[Intervention, ...]
    scenarios: Ints
    probabilities: Floats
    control_steps: int
    confidence: float = 0.9

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenarios", np.asarray(self.scenarios, np.int64))
        object.__setattr__(self, "probabilities", np.asarray(self.probabilities, np.float64))
        if self.scenarios.shape[-2:-1] != self.probabilities.shape or not self.probabilities.ndim:
            raise InputError("scenarios must have one row for each probability")
        if abs(self.probabilities.sum() - 1) > 1e-6 or self.probabilities.min() < 0:
            raise InputError("the scenarios' probabilities must add up to 1")
        if not 1 <= self.control_steps <= self.prediction_steps:
            raise InputError(f"control_steps must be from 1 to {self.prediction_steps}")
        if not 0 < self.confidence <= 1:
            raise InputError("confidence must be above 0 and at most 1")
        if not self.interventions:
            raise InputError("give at least one intervention")

    @property
    def prediction_steps(self) -> int:
        """The prediction horizon."""
        return int(self.scenarios.shape[-1])

    @cached_property
    def action_costs(self) -> Floats:
        """The cost of each action, doing nothing first."""
        return np.array([0.0, *(each.cost for each in self.interventions)])

    def price(self, component: int, state: Floats, plans: Ints) -> tuple[Floats, Floats]:
        """Each plan's expected cost, (13) to (15) and (20), and worst excess in each scenario."""
        scenarios = self.scenarios if self.scenarios.ndim == 2 else self.scenarios[component]
        size = max(_BATCH_STATES // scenarios.size, 1)
        if len(plans) <= size:
            return self._price(scenarios, state, plans)
        batches = np.split(plans, range(size, len(plans), size))
        costs, excesses = zip(*(self._price(scenarios, state, b) for b in batches), strict=True)
        return np.concatenate(costs), np.concatenate(excesses)

    def _price(self, scenarios: Ints, state: Floats, plans: Ints) -> tuple[Floats, Floats]:
        count, steps = scenarios.shape
        actions = np.repeat(plans.T, count, axis=1)
        realisations = np.tile(scenarios.T, len(plans))
        path = np.empty((steps, len(plans) * count, len(state)))
        states = np.repeat(state[None], path.shape[1], axis=0)
        for step in range(steps):
            states = path[step] = self.model.step(states, actions[step], realisations[step])
        excess = self.model.excess(path.reshape(-1, len(state))).reshape(steps, -1, count)
        degradation = path[..., 0].sum(axis=0).reshape(-1, count) @ self.probabilities
        return degradation + self.action_costs[plans].sum(axis=1), excess.max(axis=0, initial=0.0)
