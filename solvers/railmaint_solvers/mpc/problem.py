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
        """Move the states on by one step: equation (1).

        Args:
            states: A row for each state.
            actions: For each row, 0 for no work, or q for the q-th intervention.
            realisations: For each row, the entry of ``MpcProblem.scenarios`` for this step.

        Returns:
            The next states, as a new array.
        """

    def excess(self, states: Floats, /) -> Floats:
        """How far each state is past its limit: g in (3).

        Args:
            states: A row for each state.

        Returns:
            A number for each row: 0 or less within the limit, and infinite if it is forbidden.
        """


@dataclass(frozen=True)
class Intervention:
    """One kind of work, such as grinding.

    Attributes:
        cost: The cost of doing it once to one component.
        max_count: How often a plan may hold it within the control horizon.
        lead_steps: How many steps ahead it must be booked.
        spacing_steps: The fewest steps from one time to the next on a component.
        capacity: How many components can have it in one step, or None for all.

    Raises:
        InputError: If a value is negative, or ``spacing_steps`` is under 1.
    """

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

    Attributes:
        model: How a component deteriorates.
        interventions: From the lightest to renewal. Of two on the same step, the later one wins.
        scenarios: A row of realisations for each scenario, as long as the prediction horizon. Give
            it a leading axis of components if theirs differ.
        probabilities: The probability of each scenario.
        control_steps: The control horizon: work is planned only within so many steps.
        confidence: The least probability with which all components must keep their limits.

    Raises:
        InputError: If the values are out of range, or their shapes do not fit together.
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
        """Predict what plans do to one component: equations (13) to (15) and (20).

        Args:
            component: The component's index.
            state: Its present state.
            plans: A row of actions for each plan, as long as the prediction horizon.

        Returns:
            Each plan's expected cost, and a row for each plan with its worst excess in each
            scenario.
        """
        scenarios = self.scenarios if self.scenarios.ndim == 2 else self.scenarios[component]
        size = max(_BATCH_STATES // scenarios.size, 1)
        if len(plans) <= size:
            return self._price(scenarios, state, plans)
        batches = np.split(plans, range(size, len(plans), size))
        costs, excesses = zip(*(self._price(scenarios, state, b) for b in batches), strict=True)
        return np.concatenate(costs), np.concatenate(excesses)

    def _price(self, scenarios: Ints, state: Floats, plans: Ints) -> tuple[Floats, Floats]:
        # The batch has a row for each plan under each scenario.
        count, steps = scenarios.shape
        actions = np.repeat(plans.T, count, axis=1)
        realisations = np.tile(scenarios.T, len(plans))
        path = np.empty((steps, len(plans) * count, len(state)))
        states = np.repeat(state[None], path.shape[1], axis=0)
        for step in range(steps):
            states = self.model.step(states, actions[step], realisations[step])
            path[step] = states
        excess = self.model.excess(path.reshape(-1, len(state))).reshape(steps, -1, count)
        degradation = path[..., 0].sum(axis=0).reshape(-1, count) @ self.probabilities
        return degradation + self.action_costs[plans].sum(axis=1), excess.max(axis=0, initial=0.0)
