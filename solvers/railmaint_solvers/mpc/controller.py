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
from railmaint_solvers.selection import Candidates, Coupling, select

_FORBIDDEN_EXCESS = 1e3


@dataclass(frozen=True)
class Decision:
    """A plan for each component, of which the first column is to be carried out now.

    ``probability`` is the chance that all keep their limits. Where it falls short of the
    confidence, no plan was ``feasible`` and this one has the least violation. ``status`` is that
    of the choice among the components' candidate plans.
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
    """Solves ``problem`` at each step: by a ``search`` of time instants, or ``exact``ly.

    It remembers what it has booked and when it last acted, so call ``decide`` once a step.
    """

    def __init__(
        self,
        problem: MpcProblem,
        *,
        exact: bool = False,
        seed: int = 0,
        search: Search | None = None,
    ) -> None:
        self._problem, self._exact, self._search = problem, exact, search or Search()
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
        """The best plans from ``states``, which has one row for each component."""
        problem, rows = self._problem, np.asarray(states, np.float64)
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
        chosen = list(zip(found, picks, strict=True))
        plans = np.array([plans[i] for (plans, _), i in chosen])
        excess = np.array([candidates.excess[i] for (_, candidates), i in chosen])
        probability = float(problem.probabilities[~excess.any(axis=0)].sum())
        self._spaces = [space.after(plan) for space, plan in zip(self._spaces, plans, strict=True)]
        return Decision(
            plans=plans,
            cost=float(sum(candidates.cost[i] for (_, candidates), i in chosen)),
            probability=probability,
            feasible=probability >= problem.confidence - 1e-6,
            status=status,
        )

    def _candidates(self, component: int, state: Floats) -> tuple[Ints, Candidates]:
        space, price = self._spaces[component], partial(self._problem.price, component, state)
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
        plans, excess = plans[allowed], excess[allowed]
        excess[0, np.isinf(excess[0])] = _FORBIDDEN_EXCESS
        usage = (plans[:, :, None] == self._limited).reshape(len(plans), -1)
        return plans, Candidates(cost[allowed], excess, usage.astype(np.float64))
