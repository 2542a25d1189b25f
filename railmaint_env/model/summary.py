"""Summarises a section's squats: their mean, longest, spread and number of severe ones."""

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.compiled.lanes import (
    LANES,
    Lanes,
    count_of,
    first_lanes,
    larger,
    load,
    max_of,
    prefetch,
    store,
    sum_of,
    where,
    zeros,
)
from railmaint_env.model.arrays import Floats
from railmaint_env.model.laws import Effect, length_after, light_length_after

# The mean, the longest, the standard deviation, and the number of severe squats.
Summary = tuple[float, float, float, int]
# For each lane: the sum of its lengths and of their squares, and its longest.
_Sums = tuple[Lanes, Lanes, Lanes]


@compiled(allocates=False, forceinline=True)
def summarise(length_mm: Floats, severe_mm: float) -> Summary:
    """The summary of the lengths as they are."""
    sums = zeros(), zeros(), zeros()
    for at in range(0, len(length_mm), LANES):
        sums = _add_to_sums(sums, load(length_mm, at, first_lanes(len(length_mm) - at)))
    return _summary(sums, length_mm, 0, len(length_mm), severe_mm)


@inner(inlined=True)
def advance_and_summarise(
    line_mm: Floats,
    first: int,
    old: int,
    count: int,
    effect: Effect,
    is_linear: bool,
    severe_mm: float,
) -> Summary:
    """A month of ``effect``, and the summary after it, in one pass.

    Args:
        line_mm: The lengths of the whole line, which are changed in place.
        first: Where the section's squats start.
        old: How many of them get the effect. The rest are born this month, and keep their length.
        count: How many there are in all.
        effect: What the month does to a length.
        is_linear: True if the quicker ``light_length_after`` is right for all of them.
        severe_mm: Longer squats are counted as severe.
    """
    sums = zeros(), zeros(), zeros()
    at = first
    all_lanes = first_lanes(LANES)
    while at + LANES <= first + old:
        prefetch(line_mm, at + len(line_mm))  # the next line: a large batch exceeds the cache
        length_mm = load(line_mm, at, all_lanes)
        if is_linear:
            length_mm = light_length_after(length_mm, effect)
        else:
            length_mm = length_after(length_mm, effect)
        store(line_mm, at, all_lanes, length_mm)
        sums = _add_to_sums(sums, length_mm)
        at += LANES
    while at < first + count:
        prefetch(line_mm, at + len(line_mm))
        used = first_lanes(first + count - at)
        is_old = first_lanes(first + old - at)
        length_mm = load(line_mm, at, used)
        length_mm = where(is_old, length_after(length_mm, effect), length_mm)
        store(line_mm, at, used, length_mm)
        sums = _add_to_sums(sums, length_mm)
        at += LANES
    return _summary(sums, line_mm, first, count, severe_mm)


@inner(inlined=True)
def _add_to_sums(sums: _Sums, length_mm: Lanes) -> _Sums:
    total, squares, longest = sums
    return total + length_mm, squares + length_mm * length_mm, larger(longest, length_mm)


@inner(inlined=True)
def _summary(sums: _Sums, line_mm: Floats, first: int, count: int, severe_mm: float) -> Summary:
    total, squares, longest = sums
    mean_mm = sum_of(total) / larger(count, 1.0)
    longest_mm = max_of(longest)
    severe = 0
    variance = sum_of(squares) / larger(count, 1.0) - mean_mm * mean_mm
    if longest_mm > severe_mm:
        for i in range(0, count, LANES):
            severe += count_of(load(line_mm, first + i, first_lanes(count - i)) > severe_mm)
    return mean_mm, longest_mm, np.sqrt(larger(variance, 0.0)), severe
