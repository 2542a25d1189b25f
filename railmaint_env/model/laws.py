"""How a squat grows and how grinding shortens it. Every model of the project calls these."""

from collections.abc import Sequence

import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.model.compiling import compiled
from railmaint_env.model.scenario import Scenario

NOTHING, GRIND, REPLACE = 0, 1, 2
ACTION_NAMES = ("none", "grind", "replace")
FAST, AVERAGE, SLOW = 0, 1, 2

# A law is a row of numbers: where its three slopes, three offsets and two breaks start,
# then the depth and slope of grinding.
SLOPE, OFFSET, BREAK, DEPTH, GRINDING_SLOPE = 0, 3, 6, 8, 9


def law_table(
    slope: Sequence[Sequence[float]],
    offset_mm: Sequence[Sequence[float]],
    breaks_mm: Sequence[float],
    depth_mm: Sequence[float],
    grinding_slope: Sequence[float],
) -> Floats:
    """The laws of a fast, an average and a slow month, one to a row."""
    return np.column_stack([slope, offset_mm, [breaks_mm] * 3, depth_mm, grinding_slope])


def squat_laws(scenario: Scenario) -> Floats:
    """The laws of a single squat."""
    growth, grinding = scenario.growth, scenario.grinding
    return law_table(
        growth.slope, growth.offset_mm, growth.breaks_mm, grinding.depth_mm, grinding.slope
    )


@compiled(inline="always")
def grow_all(length_mm: Floats, law: Floats) -> None:
    """Grow the lengths by a month, in place: Table 2 for squats, equation (41) for means."""
    light, medium, severe = law[SLOPE], law[SLOPE + 1], law[SLOPE + 2]
    light_mm, medium_mm, severe_mm = law[OFFSET], law[OFFSET + 1], law[OFFSET + 2]
    low_mm, high_mm = law[BREAK], law[BREAK + 1]
    for i in range(len(length_mm)):
        length = length_mm[i]
        # Selects, not branches, so that the loop is vectorised.
        slope = medium if length <= high_mm else severe
        offset = medium_mm if length <= high_mm else severe_mm
        slope = light if length < low_mm else slope
        offset = light_mm if length < low_mm else offset
        length_mm[i] = max(slope * length + offset, 0.0)


@compiled(inline="always")
def grind_all(length_mm: Floats, law: Floats) -> None:
    """Grind the lengths, in place: Table 3 for squats, equation (42) for means."""
    depth_mm, slope = law[DEPTH], law[GRINDING_SLOPE]
    for i in range(len(length_mm)):
        length_mm[i] = max(slope * (length_mm[i] - depth_mm), 0.0)


@compiled(inline="always")
def advance(length_mm: Floats, action: int, law: Floats) -> None:
    """One month of ``action`` on the lengths, in place: equation (40)."""
    if action == NOTHING:
        grow_all(length_mm, law)
    elif action == GRIND:
        grind_all(length_mm, law)
    else:
        length_mm[:] = 0.0


@compiled(inline="always")
def grindings_after(grindings_used: int, action: int) -> int:
    """The grinding counter after a month: equation (44)."""
    return 0 if action == REPLACE else grindings_used + (action == GRIND)


@compiled(allocates=False, fastmath={"reassoc"})
def summarise(length_mm: Floats, severe_mm: float) -> tuple[float, float, float, int]:
    """The mean, the longest, the standard deviation and the number above ``severe_mm``."""
    total = squares = 0.0
    severe = 0
    # Lengths order like their bit patterns, and only a maximum of integers is vectorised.
    longest_bits = np.int64(0)
    for i in range(len(length_mm)):
        length = length_mm[i]
        total += length
        squares += length * length
        longest_bits = max(longest_bits, np.float64(length).view(np.int64))
        severe += length > severe_mm
    count = max(len(length_mm), 1)
    mean = total / count
    longest = float(np.int64(longest_bits).view(np.float64))
    return mean, longest, np.sqrt(max(squares / count - mean * mean, 0.0)), severe


@compiled()
def advanced(length_mm: Floats, action: int, law: Floats) -> Floats:
    """The lengths after one month of ``action``, as a new array."""
    after = length_mm.copy()
    advance(after, action, law)
    return after
