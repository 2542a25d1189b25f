"""Time-instant optimisation of one component with nevergrad."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from math import ceil
from typing import NamedTuple

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats, Ints
from railmaint_solvers.mpc.optimisers import DEFAULT_OPTIMISER, check_optimiser, minimise
from railmaint_solvers.mpc.plans import PlanSpace

Pricer = Callable[[Ints], tuple[Floats, Floats]]

_EVALUATIONS_PER_INSTANT, _PER_STEPS, _LARGEST_USUAL_BUDGET = 25, 6, 3000
# A coordinate of a point runs to 2, so that an instant falls beyond the horizon half of the time.
_BEYOND = 2.0
# Work that is needed at all is mostly best done soon, so the optimiser sees early steps enlarged.
_EARLY_BIAS = 3


@dataclass(frozen=True)
class Search:
    """How the controller looks for each component's plan.

    ``optimiser`` is a name in nevergrad's registry, and ``budget`` the most plans that it may
    ask for: 0 for no search, or ``None`` for a number that grows with the problem. It sets out
    from the best of ``start_points`` Sobol points. Components that share a risk or a capacity
    also need their second-best plans, so they take the denser ``coupled_start_points``. Unless the
    budget is 0, a pattern search then tries the best plan's neighbours.
    """

    optimiser: str = DEFAULT_OPTIMISER
    budget: int | None = None
    start_points: int = 512
    coupled_start_points: int = 4096

    def __post_init__(self) -> None:
        if (self.budget or 0) < 0 or min(self.start_points, self.coupled_start_points) < 1:
            raise InputError(f"a search needs a start point and a budget of 0 or more: {self}")
        check_optimiser(self.optimiser)

    def budget_for(self, space: PlanSpace) -> int:
        """``budget``, or the usual one for ``space``."""
        if self.budget is not None:
            return self.budget
        usual = _EVALUATIONS_PER_INSTANT * space.instants * ceil(space.control_steps / _PER_STEPS)
        return min(usual, _LARGEST_USUAL_BUDGET)

    def points_for(self, coupled: bool) -> int:
        """The size of the sample that it starts from."""
        return self.coupled_start_points if coupled else self.start_points

    def plans(
        self, space: PlanSpace, price: Pricer, coupled: bool, generator: np.random.Generator
    ) -> Ints:
        """Every plan met on the way to the best time instants, the idle one first.

        A safe plan with heavy work is a trap, since every way to a lighter one leads through
        unsafe plans. So there is a round for each intervention alone, and then one for all of
        them together. The rounds share the budget.
        """
        rounds = _rounds(space)
        if not rounds:
            return np.array([space.booked])
        met = _Met(space, price)
        sample = _sobol(self.points_for(coupled), space.instants, generator)
        shares = np.diff(np.linspace(0, self.budget_for(space), len(rounds) + 1).round())
        for (free, least_cost), budget in zip(rounds, shares.astype(int).tolist(), strict=True):
            if coupled or least_cost < met.least_safe_cost:
                points = _idle_points(len(sample), space)
                points[:, free] = sample[:, free]
                if free == slice(None):
                    points = np.vstack([points, met.best_point])
                start = points[met.losses(points).argmin()]
                self._improve(met, start, free, budget, int(generator.integers(2**32)))
                _settle(met, space, budget)
        return met.plans()

    def _improve(self, met: "_Met", start: Floats, free: slice, budget: int, seed: int) -> None:
        """Let the optimiser move the ``free`` instants of ``start``.

        Each moves on a circle, on which the last place beyond the horizon adjoins the first
        step. So any value is valid, and one move can drop work or bring it in.
        """
        origin = np.where(start < 1, start ** (1 / _EARLY_BIAS), start)[free]

        def loss(move: Floats) -> float:
            point, place = start.copy(), (origin + move) % _BEYOND
            point[free] = np.where(place < 1, place**_EARLY_BIAS, place)
            return float(met.losses(point[None])[0])

        if budget:
            minimise(loss, len(origin), self.optimiser, budget, seed)


def _settle(met: "_Met", space: PlanSpace, budget: int) -> None:
    """Shift one instant of the best plan by a step, for as long as that helps: a pattern search.

    The optimiser jumps at random, so now and then it stops a step short of the best plan. That
    adds little to the predicted cost, but work that is a step late can break a limit. This tries
    about as many plans as the optimiser's ``budget`` at most.
    """
    for _ in range(ceil(budget / (2 * space.instants))):
        before = met.best_loss
        met.losses(space.neighbours(met.best_point))
        if met.best_loss == before:
            return


class _Round(NamedTuple):
    """The instants that move, and a cost that no plan new to this round can beat.

    Conditions are not negative, so a plan costs at least as much as its work.
    """

    free: slice
    least_cost: float


def _rounds(space: PlanSpace) -> list[_Round]:
    kinds = [each for each in space.interventions if each.max_count]
    ends = accumulate(each.max_count for each in kinds)
    rounds = [
        _Round(slice(end - each.max_count, end), each.cost)
        for each, end in zip(kinds, ends, strict=True)
    ]
    if len(kinds) > 1:
        rounds.append(_Round(slice(None), sum(sorted(each.cost for each in kinds)[:2])))
    return rounds


class _Met:
    """The plans met so far, each priced once."""

    def __init__(self, space: PlanSpace, price: Pricer) -> None:
        self._space, self._price = space, price
        self._losses: dict[bytes, float] = {}
        self.best_loss = self.least_safe_cost = np.inf
        self.best_point = _idle_points(1, space)[0]
        self.losses(self.best_point[None])

    def losses(self, points: Floats) -> Floats:
        """Of the plan at each row of ``points``."""
        plans = self._space.plans_at(points)
        keys = [plan.tobytes() for plan in plans]
        if new := {key: row for row, key in enumerate(keys) if key not in self._losses}:
            rows = list(new.values())
            cost, excess = self._price(plans[rows])
            worst = excess.max(axis=1).clip(max=1e3)
            # Like a logarithm, arcsinh is under 1000 for any cost, so any excess outweighs it.
            losses = np.arcsinh(cost) + 1e3 * (worst > 0) + 1e6 * worst
            self._losses.update(zip(new, losses.tolist(), strict=True))
            self.least_safe_cost = cost[worst == 0].min(initial=self.least_safe_cost)
            if losses.min() < self.best_loss:
                self.best_loss, self.best_point = losses.min(), points[rows[losses.argmin()]]
        return np.array([self._losses[key] for key in keys])

    def plans(self) -> Ints:
        """In order, which puts the idle one first."""
        rows = np.frombuffer(b"".join(self._losses), np.int64).reshape(len(self._losses), -1)
        return rows[np.lexsort(rows.T[::-1])]


def _idle_points(count: int, space: PlanSpace) -> Floats:
    """With every instant well beyond the horizon."""
    return np.full((count, space.instants), (1 + _BEYOND) / 2)


def _sobol(count: int, dimensions: int, generator: np.random.Generator) -> Floats:
    from scipy.stats import qmc

    # Whole powers of two, since scipy warns of any other number.
    points: Floats = qmc.Sobol(dimensions, rng=generator).random_base2((count - 1).bit_length())
    return _BEYOND * points[:count]
