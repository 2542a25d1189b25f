"""A section as the planner sees it: a few groups of squats, and what everything costs."""

import math
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints

_GROUPS, _NEW_GROUPS = 24, 24
# Standard deviations from the mean, for groups of new squats in turn.
_NEW_LENGTHS = np.resize([0.32, -1.15, 1.15, -0.32], _NEW_GROUPS)


class Squats(NamedTuple):
    """Groups of squats of one length. ``weight[m]`` has how many each stands for after month m.

    In month m the group ``newcomer[m]`` is born, at its ``length_mm``, unless that is negative.
    """

    length_mm: Floats
    weight: Floats
    newcomer: Ints


class Rail(NamedTuple):
    """A section's rail. ``final_value`` is a new one's when the look-ahead ends."""

    growth_factor: float
    grindings_left: int
    max_grindings: int
    depth_mm: float
    final_value: float
    goes_on: bool


class Crew(NamedTuple):
    """What the crew can do for one section. So many squats can wait before one is too long."""

    from_mm: float
    per_month: float
    can_wait: float


class Prices(NamedTuple):
    """With the shared resources at their prices. The last two are for a month over a limit."""

    grinding: float
    campaign_share: float
    replacement: float
    repair: float
    over_squat_limit: float
    over_mean_limit: float


class Terms(NamedTuple):
    """All that a section's plans depend on, but for its squats."""

    rail: Rail
    crew: Crew
    prices: Prices
    squat_limit_mm: float
    mean_limit_mm: float


def grouped(
    length_mm: Floats, months: int, new_per_month: float, new_mm: float, new_sd_mm: float
) -> Squats:
    """The squats in groups of similar length, with those to come in groups of similar age."""
    size = _GROUPS + _NEW_GROUPS
    squats = Squats(np.zeros(size), np.zeros((months, size)), np.full(months, -1))
    _group_known(np.sort(length_mm), squats)
    _group_new(new_per_month, new_mm, new_sd_mm, squats)
    return squats


@compiled(allocates=False)
def _group_known(ordered_mm: Floats, squats: Squats) -> None:
    """The longest squats bring the repairs and the limits, so their groups are the smallest."""
    count, start = len(ordered_mm), 0
    for group in range(_GROUPS):
        later = _GROUPS - 1 - group
        longer = later + int(count * (max(later - 1, 0) / _GROUPS) ** 1.5)
        end = min(max(count - longer, start + 1), count)
        for i in range(start, end):
            squats.length_mm[group] += ordered_mm[i] / (end - start)
        for month in range(len(squats.weight)):
            squats.weight[month, group] = end - start
        start = end


@compiled(allocates=False)
def _group_new(per_month: float, mean_mm: float, sd_mm: float, squats: Squats) -> None:
    months = len(squats.weight)
    span = math.ceil(months / _NEW_GROUPS)
    for turn, birth in enumerate(range(span // 2, months, span)):
        group = squats.newcomer[birth] = _GROUPS + turn
        squats.length_mm[group] = max(mean_mm + sd_mm * _NEW_LENGTHS[turn], 0.0)
        for month in range(birth, months):
            squats.weight[month, group] = per_month * span
