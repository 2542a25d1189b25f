"""The receding-horizon controller."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError
from railmaint_env.model import Floats, Ints
from railmaint_solvers.milp import Status
from railmaint_solvers.mpc.plans import PlanSpace, every_plan
from railmaint_solvers.mpc.problem import MpcProblem
from railmaint_solvers.mpc.search import Search
from railmaint_solvers.selection import CandidatePlans, Coupling, select

# Stands in for an infinite excess of the idle plan, which must stay among the candidates.
_FORBIDDEN_EXCESS = 1e3


@dataclass(frozen=True)
class Decision:
    """The controller's answer at one step.

    Attributes:
        plans: A row of actions for each component. The first column is to be carried out now.
        cost: The expected cost over the prediction horizon.
        probability: The chance that all components keep their limits.
        feasible: Whether that chance reaches the confidence. If not, no plan does, and this one
            has the least violation.
        status: Whether the choice among the components' candidate plans is proved optimal.
    """

    plans: Ints
    cost: float
    probability: float
    feasible: bool
    status: Status

    @property
    def actions(self) -> Ints:
        """This step's action for each component."""
        return self.plans[:, 0]


class Controller:
    """Solves a problem anew at each step, and gives the first actions of its plans.

    It remembers what it has booked and when it last acted, so call ``decide`` once a step.

    Args:
        problem: The problem.
        exact: Whether to try every plan instead of searching for time instants.
        seed: Seeds the search.
        search: The search's settings. By default, those of ``Search()``.
    """

    def __init__(
        self,
        problem: MpcProblem,
        *,
        exact: bool = False,
        seed: int = 0,
        search: Search | None = None,
    ) -> None:
        self._problem = problem
        self._exact = exact
        self._search = search or Search()
        self._generator = np.random.default_rng(seed)
        self._spaces: list[PlanSpace] = []
        limits = [
            (action, each.capacity)
            for action, each in enumerate(problem.interventions, start=1)
            if each.capacity is not None
        ]
        self._limited = np.array([action for action, _ in limits], np.int64)
        capacity = np.tile([float(limit) for _, limit in limits], problem.prediction_steps)
        self._coupling = Coupling(
            problem.probabilities, problem.confidence, capacity, np.full_like(capacity, np.inf)
        )

    @property
    def coupled(self) -> bool:
        """Whether components share a capacity, or a risk that they may take together."""
        return bool(len(self._limited)) or not self._coupling.all_must_hold

    def decide(self, states: ArrayLike) -> Decision:
        """Plan from the present states, and move on by one step.

        Args:
            states: A row for each component, as the prediction model takes it.

        Returns:
            The best plans that were found.

        Raises:
            InputError: If the states are not finite, the number of rows is wrong, or there are too
                many plans to try them all.
        """
        problem = self._problem
        rows = np.asarray(states, np.float64)
        if rows.ndim != 2 or len(rows) != len(self._spaces or rows):
            raise InputError("states must have one row for each component, at every step")
        if not (rows.size and np.isfinite(rows).all()):
            raise InputError("states must be finite numbers, for at least one component")
        if problem.scenarios.ndim > 2 and len(problem.scenarios) != len(rows):
            raise InputError(
                f"scenarios are given for {len(problem.scenarios)} components, "
                f"and states for {len(rows)}"
            )
        if not self._spaces:
            self._spaces = [PlanSpace.at_start(problem)] * len(rows)

        found = [self._candidates(component, state) for component, state in enumerate(rows)]
        picks, status = select([candidates for _, candidates in found], self._coupling)
        chosen = []
        costs = []
        violated = np.zeros(len(problem.probabilities), np.bool_)
        for (plans, candidates), pick in zip(found, picks, strict=True):
            chosen.append(plans[pick])
            costs.append(candidates.cost[pick])
            violated |= candidates.excess[pick] != 0
        probability = float(problem.probabilities[~violated].sum())
        self._spaces = [space.after(plan) for space, plan in zip(self._spaces, chosen, strict=True)]
        return Decision(
            plans=np.array(chosen),
            cost=float(sum(costs)),
            probability=probability,
            feasible=probability >= problem.confidence - 1e-6,
            status=status,
        )

    def _candidates(self, component: int, state: Floats) -> tuple[Ints, CandidatePlans]:
        """One component's plans that are worth a look, and the cost, excess and usage of each."""
        space = self._spaces[component]
        price = partial(self._problem.price, component, state)
        if self._exact:
            plans = every_plan(space)
        else:
            plans = np.array([space.booked])
            cost, excess = price(plans)
            # Conditions are not negative, so no plan with work can beat a cheaper idle one.
            if any(space.booked) or excess.any() or cost[0] > self._problem.action_costs[1:].min():
                plans = self._search.plans(space, price, self.coupled, self._generator)
        cost, excess = price(plans)
        allowed = np.isfinite(excess.sum(axis=1))
        allowed[0] = True  # the idle plan: there must always be one that fits the budget
        plans = plans[allowed]
        excess = excess[allowed]
        excess[0, np.isinf(excess[0])] = _FORBIDDEN_EXCESS
        usage = (plans[:, :, None] == self._limited).reshape(len(plans), -1)
        return plans, CandidatePlans(cost[allowed], excess, usage.astype(np.float64))
