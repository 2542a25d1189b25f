"""Time-instant optimisation of one component with nevergrad."""

from collections.abc import Callable

import numpy as np

from railmaint_env.model import Floats, Ints
from railmaint_solvers.mpc.plans import PlanSpace

Pricer = Callable[[Ints], tuple[Floats, Floats]]

_EVALUATIONS_PER_INSTANT = 30


def search(
    space: PlanSpace, price: Pricer, start_points: int, generator: np.random.Generator
) -> Ints:
    """Every plan met on the way to the best time instants, the idle one first.

    Rounding makes the objective a staircase, on whose flat steps an optimiser has nothing to
    follow. So nevergrad sets out from the best of a space-filling sample, as the paper's
    pattern search did from many random points, and jumps one or more instants at a time.
    """
    import nevergrad as ng
    from scipy.stats import qmc

    if not space.instants:
        return np.array([space.booked])
    # Up to 2, so that each instant falls beyond the horizon half of the time.
    points = 2 * qmc.Sobol(space.instants, rng=generator).random(start_points)
    plans, first = np.unique(space.plans_at(points), axis=0, return_index=True)
    cost, excess = price(plans)
    # Any excess must outweigh any cost.
    weight = 1e3 * (1 + cost.max())

    def loss(cost: Floats, excess: Floats) -> Floats:
        worst = excess.max(axis=1).clip(max=1e3)
        losses: Floats = cost / weight + (worst > 0) + worst
        return losses

    start_losses = loss(cost, excess)
    losses = dict(zip(map(tuple, plans.tolist()), start_losses.tolist(), strict=True))
    best = points[first[start_losses.argmin()]]
    instants = ng.p.Array(init=best)
    instants.random_state = np.random.RandomState(generator.integers(2**32))
    budget = _EVALUATIONS_PER_INSTANT * space.instants
    optimiser = ng.optimizers.DiscreteOnePlusOne(instants, budget=budget)
    for _ in range(budget):
        candidate = optimiser.ask()
        plan = space.plans_at(candidate.value[None])
        key = tuple(plan[0].tolist())
        if key not in losses:
            losses[key] = float(loss(*price(plan))[0])
        optimiser.tell(candidate, losses[key])
    return np.unique(np.array([space.booked, *losses]), axis=0)
