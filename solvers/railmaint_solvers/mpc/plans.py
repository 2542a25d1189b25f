"""The plans open to one component: from time instants, or all of them."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb, prod

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats, Ints
from railmaint_solvers.mpc.problem import Intervention, MpcProblem

MAX_ENUMERATED_PLANS = 500_000


@dataclass(frozen=True)
class PlanSpace:
    """Plans are rows of actions over the prediction horizon.

    ``booked`` holds the actions that earlier steps have committed to, and ``earliest`` the first
    step that lead time and spacing leave to each intervention.
    """

    interventions: tuple[Intervention, ...]
    control_steps: int
    booked: tuple[int, ...]
    earliest: tuple[int, ...]

    @classmethod
    def at_start(cls, problem: MpcProblem) -> "PlanSpace":
        """Before anything is booked."""
        leads = tuple(each.lead_steps for each in problem.interventions)
        idle = (0,) * problem.prediction_steps
        return cls(problem.interventions, problem.control_steps, idle, leads)

    @property
    def most_plans(self) -> int:
        """An upper bound on the number of plans, as long as that is small enough to enumerate."""
        # Twenty instants of one kind already give a million plans, if the horizon has room.
        return prod(
            sum(comb(self.control_steps, count) for count in range(min(each.max_count, 20) + 1))
            for each in self.interventions
        )

    @property
    def instants(self) -> int:
        """The length of the vector of time instants: equation (6)."""
        return sum(each.max_count for each in self.interventions)

    def time_instants(self, points: Floats) -> list[Floats]:
        """Turn the optimiser's numbers into time instants that keep (7) to (10).

        Args:
            points: A row for each plan, with a number for each instant. From 0 to 1 a number runs
                through the control horizon. Above 1 it lies beyond it, and its work is dropped.

        Returns:
            For each intervention, a row of instants for each plan.
        """
        instants = []
        column = 0
        for each, earliest in zip(self.interventions, self.earliest, strict=True):
            room = max(self.control_steps - earliest, 1)
            delay = np.sort(points[:, column : column + each.max_count], axis=1) * room - 0.5
            delay = delay.clip(0, max(self.control_steps + each.spacing_steps - earliest, 0))
            instants.append(earliest + delay + each.spacing_steps * np.arange(each.max_count))
            column += each.max_count
        return instants

    def plans_at(self, points: Floats) -> Ints:
        """The plans that the instants round to. Those past the control horizon are dropped."""
        plans = np.zeros((len(points), len(self.booked)), np.int64)
        for action, instants in enumerate(self.time_instants(points), start=1):
            steps = np.floor(instants + 0.5).astype(np.int64)
            rows, columns = np.nonzero(steps < self.control_steps)
            plans[rows, steps[rows, columns]] = action
        return np.maximum(plans, self.booked)

    def neighbours(self, point: Floats) -> Floats:
        """The points at which one instant of ``point`` comes a step sooner, or a step later."""
        rooms = [max(self.control_steps - earliest, 1) for earliest in self.earliest]
        step = 1 / np.repeat(rooms, [each.max_count for each in self.interventions])
        # However far beyond the horizon an instant lies, a step sooner is the last step.
        centre = np.minimum(point, 1 + step / 2)
        points: Floats = centre + np.vstack([-np.diag(step), np.diag(step)])
        return points.clip(min=0.0)

    def after(self, plan: Ints) -> "PlanSpace":
        """The space one step later, once ``plan`` has begun and its near work is booked."""
        booked = np.array(self.booked)
        earliest = []
        for action, each in enumerate(self.interventions, start=1):
            steps = np.flatnonzero(plan[: each.lead_steps + 1] == action)
            booked[steps] = action
            free = max([self.earliest[action - 1], *(steps + each.spacing_steps).tolist()])
            earliest.append(max(free - 1, each.lead_steps))
        shifted = (*booked[1:].tolist(), 0)
        return PlanSpace(self.interventions, self.control_steps, shifted, tuple(earliest))


@lru_cache(maxsize=256)
def every_plan(space: PlanSpace) -> Ints:
    """All plans of ``space``, the idle one first.

    Raises:
        InputError: If there are more than ``MAX_ENUMERATED_PLANS``.
    """
    if space.most_plans > MAX_ENUMERATED_PLANS:
        raise InputError(
            f"over {MAX_ENUMERATED_PLANS:,} plans are too many to enumerate; search with tio-mpc"
        )
    plans = np.array([space.booked])
    for action, each in enumerate(space.interventions, start=1):
        open_steps = range(space.earliest[action - 1], space.control_steps)
        choices = [
            steps
            for count in range(each.max_count + 1)
            for steps in combinations(open_steps, count)
            if (np.diff(steps) >= each.spacing_steps).all()
        ]
        rows = np.zeros((len(choices), len(space.booked)), np.int64)
        for row, steps in zip(rows, choices, strict=True):
            row[list(steps)] = action
        plans = np.maximum(plans[:, None], rows).reshape(-1, len(space.booked))
    return np.unique(plans, axis=0)
