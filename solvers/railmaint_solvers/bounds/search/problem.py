"""One life of a rail, from some month up to its replacement, and what a month of it costs."""

from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import (
    GRIND,
    NOTHING,
    Floats,
    Ints,
    advanced,
    effect_of,
    length_after,
    mean_limit_mm,
    section_prices,
    squat_laws,
    squat_limit_mm,
)
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.futures import MonthsOfBirths, growth_chances

# Stands in for a lifted limit on the mean, which must be finite to be multiplied by no squats.
_UNREACHABLE_MM = 1e200


class SectionParameters(NamedTuple):
    """A section's growth factor, prices and limits.

    Attributes:
        limit_penalty: The cost of a month that ends over a limit; infinite if the limits are hard.
        growth_spread_mm: About the most that one draw of growth can add to a squat, beyond another.
    """

    growth_factor: float
    grinding_cost: float
    replacement_cost: float
    mean_limit_mm: float
    squat_limit_mm: float
    limit_penalty: float = np.inf
    growth_spread_mm: float = 0.0


class Life(NamedTuple):
    """All that is known about one life of a rail. Here m is a month, and k the grindings done.

    Attributes:
        first_month: The month in which the life starts.
        grindings_left: How often the rail may be ground.
        start_mm: The length of each squat at the start, or at its birth if that comes later.
        born: The first ``born[m]`` squats exist at the start of month m.
        draws: ``draws[m, k, action]`` is the rate of growth that the action meets.
        dual_penalty: ``dual_penalty[m, k, action]`` is paid on top of the action's cost.
        renewal: The cost of replacing in month m, with all that follows. It ends with a 0.
        laws: The law of a fast, an average and a slow month.
        chances: The chance of each of these.
        headroom_mm: A sorted sample of months. Each entry is how far that month's new squats,
            added up, stay under the limit on the mean.
        parameters: The section's growth factor, prices and limits.
    """

    first_month: int
    grindings_left: int
    start_mm: Floats
    born: Ints
    draws: Ints
    dual_penalty: Floats
    renewal: Floats
    laws: Floats
    chances: Floats
    headroom_mm: Floats
    parameters: SectionParameters


def life_of(scenario: Scenario, section: int, future: SectionFuture) -> Life:
    """A life from month 0 with every grinding left, each month's own growth, and hard limits.

    Args:
        scenario: The scenario.
        section: The section's index.
        future: Its squats, new squats and growth.

    Returns:
        The life, without dual penalties. ``fill_renewals`` has yet to price its replacements.
    """
    months = len(future.growth)
    left = min(scenario.grinding.max_grindings, months)
    grinding, replacement = (float(prices[section]) for prices in section_prices(scenario))
    limits_mm = min(mean_limit_mm(scenario), _UNREACHABLE_MM), squat_limit_mm(scenario)
    return Life(
        first_month=0,
        grindings_left=left,
        start_mm=np.array(future.length_mm, np.float64),
        born=np.array(future.born, np.int64),
        draws=np.tile(np.array(future.growth, np.int64)[:, None, None], (1, left + 1, 2)),
        dual_penalty=np.zeros((months, left + 1, 2)),
        renewal=np.append(np.full(months, np.inf), 0.0),
        laws=squat_laws(scenario),
        chances=growth_chances(scenario),
        headroom_mm=np.zeros(1),
        parameters=SectionParameters(
            float(future.growth_factor), grinding, replacement, *limits_mm
        ),
    )


def with_soft_limits(life: Life, penalty: float, births: MonthsOfBirths) -> Life:
    """Let a plan pass the limits at a price.

    Args:
        life: A life with hard limits.
        penalty: Each month pays this, times its chance of ending over a limit.
        births: A sample of the section's new squats, which have a part in that chance.

    Returns:
        A copy of the life with soft limits.
    """
    parameters = life.parameters
    length_mm = np.linspace(0, 100, 101)
    after_mm = [
        [advanced(length_mm, action, law, parameters.growth_factor) for law in life.laws]
        for action in (NOTHING, GRIND)
    ]
    headroom_mm = births.squats * parameters.mean_limit_mm - births.total_mm
    headroom_mm[births.longest_mm > parameters.squat_limit_mm] = -np.inf
    parameters = parameters._replace(
        limit_penalty=penalty, growth_spread_mm=float(np.ptp(after_mm, axis=1).max())
    )
    return life._replace(headroom_mm=np.sort(headroom_mm), parameters=parameters)


@compiled(allocates=False, forceinline=True)
def play_month(
    life: Life, month: int, grindings_done: int, action: int, before: Floats, after: Floats
) -> tuple[float, float]:
    """Wait or grind for one month.

    Args:
        life: The life.
        month: The month.
        grindings_done: The grindings so far in this life.
        action: ``NOTHING`` or ``GRIND``.
        before: The squats' lengths at the start of the month.
        after: Is filled with their lengths at its end, followed by the new squats.

    Returns:
        The month's cost, and the mean length at its end.
    """
    parameters = life.parameters
    old_squats = life.born[month]
    all_squats = life.born[month + 1]
    rate_drawn = life.draws[month, grindings_done, action]
    total_mm, longest_mm = _advance(
        before, after, old_squats, action, life.laws[rate_drawn], parameters
    )
    chance = 0.0
    # Far from the limits nothing is charged, which can only lower a bound.
    spread_mm = parameters.growth_spread_mm
    is_near = (
        chance_over(life, old_squats, total_mm + old_squats * spread_mm, longest_mm + spread_mm) > 0
    )
    if parameters.limit_penalty < np.inf and is_near:
        for rate, law in enumerate(life.laws):
            ahead = _advance(before, after, old_squats, action, law, parameters)
            chance += life.chances[rate] * chance_over(life, old_squats, *ahead)
        _advance(
            before, after, old_squats, action, life.laws[rate_drawn], parameters
        )  # ``after`` was overwritten
    for i in range(old_squats, all_squats):
        after[i] = life.start_mm[i]
        total_mm = total_mm + after[i]
        longest_mm = max(longest_mm, after[i])
    mean_mm = total_mm / max(all_squats, 1)
    if parameters.limit_penalty == np.inf:
        chance = mean_mm > parameters.mean_limit_mm or longest_mm > parameters.squat_limit_mm
    cost = mean_mm + price_of(life, month, grindings_done, action)
    return cost + (chance * parameters.limit_penalty if chance else 0.0), mean_mm


@compiled(allocates=False, forceinline=True)
def price_of(life: Life, month: int, grindings_done: int, action: int) -> float:
    """The part of an action's cost that does not depend on the squats."""
    return float(
        action * life.parameters.grinding_cost + life.dual_penalty[month, grindings_done, action]
    )


@compiled(allocates=False, forceinline=True)
def chance_over(life: Life, squats: int, total_mm: float, longest_mm: float) -> float:
    """The chance that a month ends over a limit, once its new squats are counted.

    Args:
        life: The life.
        squats: The number of squats that were there before the month.
        total_mm: The sum of their lengths at its end.
        longest_mm: The longest of them.

    Returns:
        The chance, from the sample of new squats in ``life.headroom_mm``.
    """
    if longest_mm > life.parameters.squat_limit_mm:
        return 1.0
    excess_mm = total_mm - squats * life.parameters.mean_limit_mm
    headroom_mm = life.headroom_mm
    if excess_mm <= headroom_mm[0]:
        return 0.0
    if excess_mm > headroom_mm[-1]:
        return 1.0
    return float(np.searchsorted(headroom_mm, excess_mm) / len(headroom_mm))


@compiled(allocates=False, fastmath={"reassoc"})
def _advance(
    before: Floats,
    after: Floats,
    squats: int,
    action: int,
    law: Floats,
    parameters: SectionParameters,
) -> tuple[float, float]:
    """Move the first ``squats`` lengths on by a month. Return their sum, and the longest."""
    effect = effect_of(action, law, parameters.growth_factor)
    total_mm = 0.0
    longest_bits = np.int64(0)
    for i in range(squats):
        length_mm = length_after(before[i], effect)
        after[i] = length_mm
        total_mm += length_mm
        # Lengths order like their bit patterns, and only a maximum of integers is vectorised.
        longest_bits = max(longest_bits, np.float64(length_mm).view(np.int64))
    return total_mm, float(np.int64(longest_bits).view(np.float64))
