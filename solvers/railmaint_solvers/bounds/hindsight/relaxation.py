"""A lower bound on the cost to go, from a model of the section's mean alone.

Let f be the month's law and g a convex, increasing function below it. By Jensen's inequality
the mean of f over the squats is at least g of their mean. So the true mean never falls below
the path that g gives for the same actions, and the best such path costs no more than the truth.
"""

import numpy as np

from railmaint_env.model import BREAK, GRIND, NOTHING, Floats, Ints, advanced, compiled
from railmaint_env.simulation import Rules

GRID_POINTS = 801


def grid_mm(limit_mm: float) -> Floats:
    """The means at which the bound is tabulated. Others are rounded down to them."""
    return np.linspace(0, limit_mm, GRID_POINTS)


def lower_laws(laws: Floats, start_mm: Floats, growth: Ints, rules: Rules) -> Floats:
    """For each growth and for waiting and grinding, the function g on the grid."""
    grid = grid_mm(rules[0]["mean_limit_mm"])
    corners_mm = np.concatenate([[0.0], *(_around(mm) for mm in laws[0, BREAK : BREAK + 2])])
    # No squat of a plan that keeps the limits outgrows this, so g need hold only up to it.
    longest_mm = start_mm.max(initial=0.0)
    for rate in growth:
        reached_mm = np.append(corners_mm[corners_mm < longest_mm], longest_mm)
        ahead_mm = max(
            advanced(reached_mm, action, laws[rate]).max() for action in (NOTHING, GRIND)
        )
        longest_mm = max(longest_mm, min(ahead_mm, rules[0]["squat_limit_mm"]))
    longest_mm = max(longest_mm, grid[-1])
    length_mm = np.union1d(grid, np.append(corners_mm[corners_mm < longest_mm], longest_mm))

    table = np.empty((len(laws), 2, len(grid)))
    for rate, law in enumerate(laws):
        grown_mm = advanced(length_mm, NOTHING, law)
        # A law that is cut off at 0 has a corner between two points, one step away at most.
        if (grown_mm == 0).any():
            grown_mm = np.minimum(grown_mm, np.append(0, grown_mm[:-1]))
        rising_mm = np.minimum.accumulate(grown_mm[::-1])[::-1]
        hull = _lower_hull(length_mm, rising_mm)
        table[rate, NOTHING] = np.interp(grid, length_mm[hull], rising_mm[hull])
        table[rate, GRIND] = advanced(grid, GRIND, law)  # convex and increasing as it is
    return table


def _around(length_mm: float) -> list[float]:
    return [np.nextafter(length_mm, 0), length_mm, np.nextafter(length_mm, np.inf)]


@compiled()
def _lower_hull(x: Floats, y: Floats) -> Ints:
    hull = [0]
    for i in range(1, len(x)):
        while len(hull) > 1:
            a, b = hull[-2], hull[-1]
            if (y[b] - y[a]) * (x[i] - x[a]) < (y[i] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(i)
    return np.array(hull)


@compiled(inline="always")
def grid_index(mean_mm: float, limit_mm: float) -> int:
    """The grid point at or below ``mean_mm``."""
    return int(min(max(mean_mm / limit_mm * (GRID_POINTS - 1) - 1e-9, 0.0), GRID_POINTS - 1))


@compiled()
def bound_month(
    bound: Floats,
    month: int,
    lower: Floats,
    born: Ints,
    new_mm: float,
    renewal: float,
    rules: Rules,
) -> None:
    """Fill ``bound[month, grindings used, grid point]`` from the next month's.

    ``new_mm`` is the summed length of the month's new squats, and ``renewal`` the true cost to
    go of replacing in this month.
    """
    rule = rules[0]
    limit_mm = rule.mean_limit_mm
    bound[month] = renewal
    for action in (NOTHING, GRIND):
        for point in range(GRID_POINTS):
            mean_mm = (lower[action, point] * born[month] + new_mm) / max(born[month + 1], 1)
            if mean_mm > limit_mm + 1e-9:
                continue
            cost, after = mean_mm + action * rule.grinding_cost, grid_index(mean_mm, limit_mm)
            for used in range(rule.max_grindings + 1 - action):
                total = cost + bound[month + 1, used + action, after]
                bound[month, used, point] = min(bound[month, used, point], total)
