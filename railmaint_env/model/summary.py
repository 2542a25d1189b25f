"""What a section's squats come to: their mean, longest, spread and severe ones."""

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
        sums = _added(sums, load(length_mm, at, first_lanes(len(length_mm) - at)))
    return _summary(sums, length_mm, 0, len(length_mm), severe_mm)


@inner(inlined=True)
def advance_and_summarise(
    line_mm: Floats, first: int, old: int, count: int, effect: Effect, light: bool, severe_mm: float
) -> Summary:
    """A month of ``effect``, and the summary after it, in one pass.

    The section is ``count`` squats from ``first`` on, of which those past the ``old`` are born
    this month and keep their length. ``light`` promises that ``light_length_after`` will do.
    """
    sums, at, whole = (zeros(), zeros(), zeros()), first, first_lanes(LANES)
    while at + LANES <= first + old:
        prefetch(line_mm, at + len(line_mm))  # the next line: a large batch exceeds the cache
        length_mm = load(line_mm, at, whole)
        if light:
            length_mm = light_length_after(length_mm, effect)
        else:
            length_mm = length_after(length_mm, effect)
        store(line_mm, at, whole, length_mm)
        sums = _added(sums, length_mm)
        at += LANES
    while at < first + count:
        prefetch(line_mm, at + len(line_mm))
        used, aged = first_lanes(first + count - at), first_lanes(first + old - at)
        length_mm = load(line_mm, at, used)
        length_mm = where(aged, length_after(length_mm, effect), length_mm)
        store(line_mm, at, used, length_mm)
        sums = _added(sums, length_mm)
        at += LANES
    return _summary(sums, line_mm, first, count, severe_mm)


@inner(inlined=True)
def _added(sums: _Sums, length_mm: Lanes) -> _Sums:
    total, squares, longest = sums
    return total + length_mm, squares + length_mm * length_mm, larger(longest, length_mm)


@inner(inlined=True)
def _summary(sums: _Sums, line_mm: Floats, first: int, count: int, severe_mm: float) -> Summary:
    total, squares, longest = sums
    mean_mm, longest_mm, severe = sum_of(total) / larger(count, 1.0), max_of(longest), 0
    variance = sum_of(squares) / larger(count, 1.0) - mean_mm * mean_mm
    if longest_mm > severe_mm:
        for i in range(0, count, LANES):
            severe += count_of(load(line_mm, first + i, first_lanes(count - i)) > severe_mm)
    return mean_mm, longest_mm, np.sqrt(larger(variance, 0.0)), severe
