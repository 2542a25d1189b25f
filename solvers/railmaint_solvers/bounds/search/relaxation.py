"""A lower bound on the cost to go, from a model of the section's mean alone.

Let f be the month's law and g a convex, increasing function below it. By Jensen's inequality
the mean of f over the squats is at least g of their mean. So the true mean never falls below
the path that g gives for the same actions, and the best such path costs no more than the truth.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import BREAK, GRIND, NOTHING, Floats, Ints, advanced
from railmaint_solvers.bounds.search.problem import Life, chance_over, price_of

_GRID_POINTS = 801
# Where the grid ends if no limit ends it sooner.
_TOP_MM = 100.0


class Relaxation(NamedTuple):
    """The model of a section's mean, on a grid of means that are rounded down.

    Attributes:
        top_mm: The grid runs from 0 to this.
        lower_mm: ``lower_mm[rate, action, grid point]`` is the function g.
        to_go: ``to_go[month, grindings done, grid point]`` is the lower bound.
    """

    top_mm: float
    lower_mm: Floats
    to_go: Floats


def relaxation_of(life: Life) -> Relaxation:
    """The model for this section, with every cost to go still 0."""
    parameters = life.parameters
    top_mm = min(parameters.mean_limit_mm, parameters.squat_limit_mm, _TOP_MM)
    grid = np.linspace(0, top_mm, _GRID_POINTS)
    corners_mm = np.concatenate([[0.0], *map(_around, life.laws[0, BREAK : BREAK + 2])])
    longest_mm = max(_longest_reached_mm(life, corners_mm), top_mm)
    length_mm = np.union1d(grid, np.append(corners_mm[corners_mm < longest_mm], longest_mm))

    lower_mm = np.empty((len(life.laws), 2, len(grid)))
    for rate, law in enumerate(life.laws):
        grown_mm = advanced(length_mm, NOTHING, law, parameters.growth_factor)
        # A law that is cut off at 0 has a corner between two points, one step away at most.
        if (grown_mm == 0).any():
            grown_mm = np.minimum(grown_mm, np.append(0, grown_mm[:-1]))
        rising_mm = np.minimum.accumulate(grown_mm[::-1])[::-1].copy()
        hull = _lower_hull(length_mm, rising_mm)
        lower_mm[rate, NOTHING] = np.interp(grid, length_mm[hull], rising_mm[hull])
        # Grinding is convex and increasing as it is.
        lower_mm[rate, GRIND] = advanced(grid, GRIND, law, parameters.growth_factor)
    to_go = np.zeros((len(life.renewal), life.grindings_left + 1, _GRID_POINTS))
    return Relaxation(top_mm, lower_mm, to_go)


@compiled()
def _longest_reached_mm(life: Life, corners_mm: Floats) -> float:
    """The longest that a squat can get under any allowed plan. Beyond it, g need not hold."""
    parameters = life.parameters
    longest_mm = 0.0
    allowed_mm = parameters.squat_limit_mm if parameters.limit_penalty == np.inf else np.inf
    for length_mm in life.start_mm:
        longest_mm = max(longest_mm, length_mm)
    for _ in range(len(life.dual_penalty)):
        reached_mm = np.empty(len(corners_mm) + 1)
        for i in range(len(reached_mm)):
            reached_mm[i] = min(corners_mm[i], longest_mm) if i < len(corners_mm) else longest_mm
        for law in life.laws:
            for action in range(GRIND + 1):
                for length_mm in advanced(reached_mm, action, law, parameters.growth_factor):
                    longest_mm = max(longest_mm, min(length_mm, allowed_mm))
    return longest_mm


def _around(length_mm: float) -> list[float]:
    """A break of the law, and the nearest number on each side of it."""
    return [np.nextafter(length_mm, 0), length_mm, np.nextafter(length_mm, np.inf)]


@compiled()
def _lower_hull(x: Floats, y: Floats) -> Ints:
    """The indices of the points on the lower convex hull, for rising ``x``."""
    hull = [0]
    for i in range(1, len(x)):
        while len(hull) > 1:
            a = hull[-2]
            b = hull[-1]
            if (y[b] - y[a]) * (x[i] - x[a]) < (y[i] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(i)
    return np.array(hull)


@compiled(inline="always")
def grid_index(mean_mm: float, top_mm: float) -> int:
    """The grid point at or below ``mean_mm``."""
    return int(min(max(mean_mm / top_mm * (_GRID_POINTS - 1) - 1e-9, 0.0), _GRID_POINTS - 1))


@compiled()
def bound_month(life: Life, relaxation: Relaxation, month: int) -> None:
    """Fill in the month's costs to go, from the next month's and from its ``renewal``."""
    cost, after = _relaxed_month(life, relaxation, month)
    for grindings_done in range(life.grindings_left + 1):
        to_go = relaxation.to_go[month, grindings_done]
        to_go[:] = life.renewal[month]
        actions = 2 if grindings_done < life.grindings_left else 1
        for action in range(actions):
            rate = life.draws[month, grindings_done, action]
            ahead = relaxation.to_go[month + 1]
            price = price_of(life, month, grindings_done, action)
            for point in range(_GRID_POINTS):
                rest = ahead[grindings_done + action, after[rate, action, point]]
                to_go[point] = min(to_go[point], price + cost[rate, action, point] + rest)


@compiled()
def _relaxed_month(life: Life, relaxation: Relaxation, month: int) -> tuple[Floats, Ints]:
    """The month's least cost without the action's price, and the grid point that it reaches.

    Both are by rate of growth, action and grid point.
    """
    parameters = life.parameters
    lower_mm = relaxation.lower_mm
    old_squats = int(life.born[month])
    all_squats = life.born[month + 1]
    new_mm = 0.0
    for i in range(old_squats, all_squats):
        new_mm += life.start_mm[i]
    cost = np.empty(lower_mm.shape)
    after = np.empty(lower_mm.shape, np.int64)
    for rate, action in np.ndindex(lower_mm.shape[:2]):
        for point in range(_GRID_POINTS):
            total_mm = float(lower_mm[rate, action, point] - 1e-9) * old_squats  # clear of rounding
            mean_mm = (total_mm + new_mm) / max(all_squats, 1)
            if parameters.limit_penalty == np.inf:
                charge = np.inf if mean_mm > parameters.mean_limit_mm + 1e-9 else 0.0
            else:
                chance = float(life.chances[rate]) * chance_over(life, old_squats, total_mm, 0.0)
                charge = parameters.limit_penalty * chance
            cost[rate, action, point] = mean_mm + charge
            after[rate, action, point] = grid_index(mean_mm, relaxation.top_mm)
    return cost, after
