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

# The usual budget has so many evaluations for each instant and each so many steps of the horizon.
_EVALUATIONS_PER_INSTANT = 25
_PER_STEPS = 6
_LARGEST_USUAL_BUDGET = 3000
# A coordinate of a point runs to 2, so that an instant falls beyond the horizon half of the time.
_BEYOND = 2.0
# Work that is needed at all is mostly best done soon. So the optimiser's numbers are raised to this
# power, which gives the early steps a larger share of its range.
_EARLY_BIAS = 3


@dataclass(frozen=True)
class Search:
    """How the controller looks for each component's plan.

    It prices a sample of Sobol points, lets an optimiser set out from the best of them, and ends
    with a pattern search among the best plan's neighbours.

    Attributes:
        optimiser: A name in nevergrad's registry.
        budget: The most plans that the optimiser may ask for. With 0 only the sample is priced,
            and with None the budget grows with the problem.
        start_points: The size of the sample.
        coupled_start_points: Its size where components share a risk or a capacity. Their
            second-best plans matter too, so this sample is denser.

    Raises:
        InputError: If a number is out of range, or the optimiser is unknown or not repeatable.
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
        """The optimiser's budget for one component.

        Args:
            space: The plans that are open to the component.

        Returns:
            ``budget`` if it is given, and otherwise a number that suits the size of ``space``.
        """
        if self.budget is not None:
            return self.budget
        usual = _EVALUATIONS_PER_INSTANT * space.instants * ceil(space.control_steps / _PER_STEPS)
        return min(usual, _LARGEST_USUAL_BUDGET)

    def points_for(self, coupled: bool) -> int:
        """The size of the sample.

        Args:
            coupled: Whether the components share a risk or a capacity.

        Returns:
            ``coupled_start_points`` if they do, and otherwise ``start_points``.
        """
        return self.coupled_start_points if coupled else self.start_points

    def plans(
        self, space: PlanSpace, price: Pricer, coupled: bool, generator: np.random.Generator
    ) -> Ints:
        """Search for one component's best time instants.

        A safe plan with heavy work is a trap, since every way to a lighter one leads through
        unsafe plans. So there is a round for each intervention alone, and then one for all of
        them together. The rounds share the budget.

        Args:
            space: The plans that are open to the component.
            price: Gives the cost and the excess of a batch of plans.
            coupled: Whether the components share a risk or a capacity.
            generator: The source of random numbers.

        Returns:
            Every plan that was tried, a row each, with the idle one first.

        Raises:
            InputError: If the optimiser fails.
        """
        rounds = _rounds(space)
        if not rounds:
            return np.array([space.booked])
        tried = _TriedPlans(space, price)
        sample = _sobol(self.points_for(coupled), space.instants, generator)
        shares = np.diff(np.linspace(0, self.budget_for(space), len(rounds) + 1).round())
        for (free, least_cost), budget in zip(rounds, shares.astype(int).tolist(), strict=True):
            if coupled or least_cost < tried.least_safe_cost:
                points = _idle_points(len(sample), space)
                points[:, free] = sample[:, free]
                if free == slice(None):
                    points = np.vstack([points, tried.best_point])
                start = points[tried.losses(points).argmin()]
                self._improve(tried, start, free, budget, int(generator.integers(2**32)))
                _pattern_search(tried, space, budget)
        return tried.plans()

    def _improve(
        self, tried: "_TriedPlans", start: Floats, free: slice, budget: int, seed: int
    ) -> None:
        """Let the optimiser move the ``free`` instants of ``start``.

        Each moves on a circle, on which the last place beyond the horizon adjoins the first
        step. So any value is valid, and one move can drop work or bring it in.
        """
        origin = np.where(start < 1, start ** (1 / _EARLY_BIAS), start)[free]

        def loss(move: Floats) -> float:
            point = start.copy()
            place = (origin + move) % _BEYOND
            point[free] = np.where(place < 1, place**_EARLY_BIAS, place)
            return float(tried.losses(point[None])[0])

        if budget:
            minimise(loss, len(origin), self.optimiser, budget, seed)


def _pattern_search(tried: "_TriedPlans", space: PlanSpace, budget: int) -> None:
    """Shift one instant of the best plan by a step, for as long as that helps: a pattern search.

    The optimiser jumps at random, so now and then it stops a step short of the best plan. That
    adds little to the predicted cost, but work that is a step late can break a limit. This tries
    about as many plans as the optimiser's ``budget`` at most.
    """
    for _ in range(ceil(budget / (2 * space.instants))):
        before = tried.best_loss
        tried.losses(space.neighbours(tried.best_point))
        if tried.best_loss == before:
            return


class _SearchRound(NamedTuple):
    """The instants that move, and a cost that no plan new to this round can beat.

    Conditions are not negative, so a plan costs at least as much as its work.
    """

    free: slice
    least_cost: float


def _rounds(space: PlanSpace) -> list[_SearchRound]:
    kinds = [each for each in space.interventions if each.max_count]
    ends = accumulate(each.max_count for each in kinds)
    rounds = [
        _SearchRound(slice(end - each.max_count, end), each.cost)
        for each, end in zip(kinds, ends, strict=True)
    ]
    if len(kinds) > 1:
        rounds.append(_SearchRound(slice(None), sum(sorted(each.cost for each in kinds)[:2])))
    return rounds


class _TriedPlans:
    """The plans that have been tried, each priced once, and the best of them."""

    def __init__(self, space: PlanSpace, price: Pricer) -> None:
        self._space = space
        self._price = price
        self._losses: dict[bytes, float] = {}
        self.best_loss = np.inf
        self.least_safe_cost = np.inf
        self.best_point = _idle_points(1, space)[0]
        self.losses(self.best_point[None])

    def losses(self, points: Floats) -> Floats:
        """The loss of the plan at each row of ``points``. Any unsafe plan loses to any safe one."""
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
                self.best_loss = losses.min()
                self.best_point = points[rows[losses.argmin()]]
        return np.array([self._losses[key] for key in keys])

    def plans(self) -> Ints:
        """All the plans in sorted order, which puts the idle one first."""
        rows = np.frombuffer(b"".join(self._losses), np.int64).reshape(len(self._losses), -1)
        return rows[np.lexsort(rows.T[::-1])]


def _idle_points(count: int, space: PlanSpace) -> Floats:
    """``count`` points without work: every instant lies well beyond the horizon."""
    return np.full((count, space.instants), (1 + _BEYOND) / 2)


def _sobol(count: int, dimensions: int, generator: np.random.Generator) -> Floats:
    from scipy.stats import qmc

    # Whole powers of two, since scipy warns of any other number.
    points: Floats = qmc.Sobol(dimensions, rng=generator).random_base2((count - 1).bit_length())
    return _BEYOND * points[:count]
