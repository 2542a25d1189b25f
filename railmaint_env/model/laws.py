"""How a squat grows and how grinding shortens it. Every model of the project calls these."""

from collections.abc import Sequence

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.compiled.lanes import Lanes, larger, where
from railmaint_env.model.arrays import Floats
from railmaint_env.model.scenario import Scenario

NOTHING = 0
GRIND = 1
REPLACE = 2
# An inspection does not change the squats, so the laws are given ``NOTHING`` for it.
INSPECT = 3
ACTION_NAMES = ("none", "grind", "replace")
FAST = 0
AVERAGE = 1
SLOW = 2

# A law is a row of ten numbers: three slopes, three offsets, two breaks, and the depth and slope
# of grinding. These are the indices at which each part starts.
SLOPE = 0
OFFSET = 3
BREAK = 6
DEPTH = 8
GRINDING_SLOPE = 9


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
    growth = scenario.growth
    grinding = scenario.grinding
    return law_table(
        growth.slope, growth.offset_mm, growth.breaks_mm, grinding.depth_mm, grinding.slope
    )


def mean_law(scenario: Scenario) -> Floats:
    """The law of a single squat, averaged over fast, average and slow months."""
    law: Floats = np.array(scenario.growth.probabilities) @ squat_laws(scenario)
    return law


# One month of one action on a squat: three slopes, three offsets, and the breaks between them.
Effect = tuple[float, float, float, float, float, float, float, float]
# Marks a squat that is repaired this month, until the month's effect has made it a site of 0 mm.
REPAIRED = -np.inf


@compiled(allocates=False, forceinline=True)
def effect_of(action: int, law: Floats, growth_factor: float) -> Effect:
    """Equation (40): growth by Table 2 or (41), grinding by Table 3 or (42), or replacement."""
    return scaled(_unscaled_effect(action, law), growth_factor if action == NOTHING else 1.0)


@inner(inlined=True)
def _unscaled_effect(action: int, law: Floats) -> Effect:
    slope = law[GRINDING_SLOPE] if action == GRIND else 0.0
    offset_mm = -slope * law[DEPTH]
    grows = action == NOTHING
    return (
        law[SLOPE] if grows else slope,
        law[SLOPE + 1] if grows else slope,
        law[SLOPE + 2] if grows else slope,
        law[OFFSET] if grows else offset_mm,
        law[OFFSET + 1] if grows else offset_mm,
        law[OFFSET + 2] if grows else offset_mm,
        law[BREAK],
        law[BREAK + 1],
    )


def effect_table(laws: Floats) -> Floats:
    """The effects by growth and action, for a kernel that would rather look up than branch."""
    actions = NOTHING, GRIND, REPLACE
    return np.array([[_unscaled_effect(action, law) for action in actions] for law in laws])


@inner(inlined=True)
def scaled(effect: Effect | Floats, growth_factor: float) -> Effect:
    """``effect`` with what it adds to a length multiplied by ``growth_factor``."""
    light = 1 + growth_factor * (effect[0] - 1)
    medium = 1 + growth_factor * (effect[1] - 1)
    severe = 1 + growth_factor * (effect[2] - 1)
    return (
        larger(light, 0.0),
        larger(medium, 0.0),
        larger(severe, 0.0),
        growth_factor * effect[3],
        growth_factor * effect[4],
        growth_factor * effect[5],
        effect[6],
        effect[7],
    )


@compiled(allocates=False, forceinline=True)
def length_after(length_mm: Lanes, effect: Effect) -> Lanes:
    """One squat's length a month later, or that in each lane. ``REPAIRED`` comes out as 0."""
    light, medium, severe, light_mm, medium_mm, severe_mm, low_mm, high_mm = effect
    is_light = length_mm < low_mm
    not_severe = length_mm <= high_mm
    slope = where(is_light, light, where(not_severe, medium, severe))
    offset_mm = where(is_light, light_mm, where(not_severe, medium_mm, severe_mm))
    return larger(slope * length_mm + offset_mm, 0.0)


@inner(inlined=True)
def slope_at(length_mm: Lanes, effect: Effect) -> Lanes:
    """What ``length_after`` multiplies a small error in this length by."""
    not_light = where(length_mm <= effect[BREAK + 1], effect[SLOPE + 1], effect[SLOPE + 2])
    return where(length_mm < effect[BREAK], effect[SLOPE], not_light)


@inner(inlined=True)
def light_length_after(length_mm: Lanes, effect: Effect) -> Lanes:
    """``length_after`` for light squats, and for any squats that are ground or replaced."""
    return larger(effect[SLOPE] * length_mm + effect[OFFSET], 0.0)


@compiled(allocates=False, forceinline=True)
def advance(length_mm: Floats, action: int, law: Floats, growth_factor: float = 1.0) -> None:
    """One month of ``action`` on the lengths, in place."""
    effect = effect_of(action, law, growth_factor)
    for i in range(len(length_mm)):
        length_mm[i] = length_after(length_mm[i], effect)


@compiled(allocates=False, forceinline=True)
def grindings_after(grindings_used: int, action: int) -> int:
    """The grinding counter after a month: equation (44)."""
    return (grindings_used + (action == GRIND)) * (action != REPLACE)


@compiled(allocates=False, forceinline=True)
def life_left(grindings_used: int, mean_mm: float, max_grindings: int, depth_mm: float) -> float:
    """The share of a rail's life that remains, which is what the rail is worth.

    A new rail absorbs one grinding's depth of growth for each grinding that it can take, and
    one more before it is replaced. Its squats' mean length has used up that much already.
    """
    used = grindings_used + (mean_mm / depth_mm if depth_mm > 0 else 0.0)
    return max(1 - used / (max_grindings + 1), 0.0)


@compiled()
def advanced(length_mm: Floats, action: int, law: Floats, growth_factor: float = 1.0) -> Floats:
    """The lengths after one month of ``action``, as a new array."""
    after = length_mm.copy()
    advance(after, action, law, growth_factor)
    return after
