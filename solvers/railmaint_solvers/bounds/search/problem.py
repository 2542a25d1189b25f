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


class Terms(NamedTuple):
    """A section's growth factor, prices and limits.

    A month that ends over a limit costs ``penalty``, which is infinite if the limits are hard.
    Growth cannot change a squat by much more than ``luck_mm`` from one draw to another.
    """

    growth_factor: float
    grinding_cost: float
    replacement_cost: float
    mean_limit_mm: float
    squat_limit_mm: float
    penalty: float = np.inf
    luck_mm: float = 0.0


class Life(NamedTuple):
    """All that is known about a rail's life. ``start_mm`` has the unborn squats too.

    After k grindings in this life, an action in month m meets the growth ``draws[m, k, action]``
    and pays ``toll[m, k, action]`` on top of its cost. Replacing in month m costs ``renewal[m]``,
    with all that follows; the entry after the last month is 0. ``relief_mm`` is a sorted sample
    of how far a month's new squats fall short of the mean's limit, in sum.
    """

    first_month: int
    grindings_left: int
    start_mm: Floats
    born: Ints
    draws: Ints
    toll: Floats
    renewal: Floats
    laws: Floats
    chances: Floats
    relief_mm: Floats
    terms: Terms


def life_of(scenario: Scenario, section: int, future: SectionFuture) -> Life:
    """A life from month 0 with every grinding left, each month's own growth, and hard limits."""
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
        toll=np.zeros((months, left + 1, 2)),
        renewal=np.append(np.full(months, np.inf), 0.0),
        laws=squat_laws(scenario),
        chances=growth_chances(scenario),
        relief_mm=np.zeros(1),
        terms=Terms(float(future.growth_factor), grinding, replacement, *limits_mm),
    )


def with_soft_limits(life: Life, penalty: float, births: MonthsOfBirths) -> Life:
    """``life``, where each month pays ``penalty`` times its chance of ending over a limit."""
    terms = life.terms
    length_mm = np.linspace(0, 100, 101)
    after_mm = [
        [advanced(length_mm, action, law, terms.growth_factor) for law in life.laws]
        for action in (NOTHING, GRIND)
    ]
    relief_mm = births.squats * terms.mean_limit_mm - births.total_mm
    relief_mm[births.longest_mm > terms.squat_limit_mm] = -np.inf
    terms = terms._replace(penalty=penalty, luck_mm=float(np.ptp(after_mm, axis=1).max()))
    return life._replace(relief_mm=np.sort(relief_mm), terms=terms)


@compiled(allocates=False, forceinline=True)
def play_month(
    life: Life, month: int, ground: int, action: int, before: Floats, after: Floats
) -> tuple[float, float]:
    """The cost of an action after ``ground`` grindings, and the mean of the lengths ``after``."""
    terms, old, count = life.terms, life.born[month], life.born[month + 1]
    drawn = life.draws[month, ground, action]
    total_mm, longest_mm = _advance(before, after, old, action, life.laws[drawn], terms)
    chance = 0.0
    # Far from the limits nothing is charged, which can only lower a bound.
    near = chance_over(life, old, total_mm + old * terms.luck_mm, longest_mm + terms.luck_mm)
    if terms.penalty < np.inf and near:
        for rate, law in enumerate(life.laws):
            ahead = _advance(before, after, old, action, law, terms)
            chance += life.chances[rate] * chance_over(life, old, *ahead)
        _advance(before, after, old, action, life.laws[drawn], terms)
    for i in range(old, count):
        after[i] = life.start_mm[i]
        total_mm, longest_mm = total_mm + after[i], max(longest_mm, after[i])
    mean_mm = total_mm / max(count, 1)
    if terms.penalty == np.inf:
        chance = mean_mm > terms.mean_limit_mm or longest_mm > terms.squat_limit_mm
    cost = mean_mm + price_of(life, month, ground, action)
    return cost + (chance * terms.penalty if chance else 0.0), mean_mm


@compiled(allocates=False, forceinline=True)
def price_of(life: Life, month: int, ground: int, action: int) -> float:
    """What an action costs whatever the squats are."""
    return float(action * life.terms.grinding_cost + life.toll[month, ground, action])


@compiled(allocates=False, forceinline=True)
def chance_over(life: Life, squats: int, total_mm: float, longest_mm: float) -> float:
    """The chance that squats which end a month at these lengths are over a limit with the new."""
    if longest_mm > life.terms.squat_limit_mm:
        return 1.0
    excess_mm, relief_mm = total_mm - squats * life.terms.mean_limit_mm, life.relief_mm
    if excess_mm <= relief_mm[0]:
        return 0.0
    if excess_mm > relief_mm[-1]:
        return 1.0
    return float(np.searchsorted(relief_mm, excess_mm) / len(relief_mm))


@compiled(allocates=False, fastmath={"reassoc"})
def _advance(
    before: Floats, after: Floats, squats: int, action: int, law: Floats, terms: Terms
) -> tuple[float, float]:
    """A month on the first ``squats`` lengths; then their sum, and the longest."""
    effect = effect_of(action, law, terms.growth_factor)
    total_mm, longest_bits = 0.0, np.int64(0)
    for i in range(squats):
        length_mm = after[i] = length_after(before[i], effect)
        total_mm += length_mm
        # Lengths order like their bit patterns, and only a maximum of integers is vectorised.
        longest_bits = max(longest_bits, np.float64(length_mm).view(np.int64))
    return total_mm, float(np.int64(longest_bits).view(np.float64))
