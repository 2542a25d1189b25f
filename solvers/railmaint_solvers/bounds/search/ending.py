"""What a rail costs once it has had its last grinding, averaged over futures that it cannot see.

From then on each squat grows by itself, so its length at the horizon can be looked up. The tables
hold what no longer squat falls short of, and lengths are rounded down to their grid.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import (
    BREAK,
    FAST,
    NOTHING,
    Bools,
    Floats,
    Ints,
    advance,
    effect_of,
    length_after,
)
from railmaint_solvers.bounds.search.problem import Life, chance_over
from railmaint_solvers.bounds.search.relaxation import Relaxation, grid_index

FUTURES = 64
# An ending that starts so much sooner than is wise hardly ever lasts, and few futures show that.
_FAR_TOO_SOON_MONTHS, _FEW_FUTURES = 8, 8
_POINTS, _PROBES = 512, 8


class Ending(NamedTuple):
    """A sample of growth, and a table for each month in which the ending may start.

    A month sorts the sample from mild to harsh, and takes ``futures[month]`` rows at even
    distances from ``offset``. Its table is made when it is first needed.
    """

    growth: Ints
    offset: int
    futures: Ints
    step_mm: float
    made: Bools
    tables: Floats


def ending_of(life: Life, growth: Ints, offset: int, usual_month: int) -> Ending:
    """``growth`` has a multiple of ``FUTURES`` rows, and ``offset`` is less than that multiple."""
    months = len(life.toll)
    far_too_soon = np.arange(months) < usual_month - _FAR_TOO_SOON_MONTHS
    futures = np.where(far_too_soon, _FEW_FUTURES, FUTURES)
    step_mm = 1.25 * min(life.terms.mean_limit_mm, life.terms.squat_limit_mm) / _POINTS
    tables = np.empty((months, (_POINTS + 1) * 2 * FUTURES))
    return Ending(growth, offset, futures, step_mm, np.zeros(months, np.bool_), tables)


@compiled()
def ending_cost(
    life: Life, relaxation: Relaxation, ending: Ending, month: int, length_mm: Floats
) -> float:
    """The mean over the futures of a cost that nothing beats, from these lengths in ``month``.

    Only the last month is charged for the limits, and only for its chance of being fast.
    """
    futures, squats = ending.futures[month], life.born[month]
    table = ending.tables[month, : (_POINTS + 1) * 2 * futures].reshape(_POINTS + 1, 2 * futures)
    if not ending.made[month]:
        _tabulate(life, ending, month, table)
        ending.made[month] = True
    sums, longest, total_mm = table[_POINTS].copy(), 0, 0.0
    for i in range(squats):
        point = min(int(length_mm[i] / ending.step_mm), _POINTS - 1)
        longest, total_mm = max(longest, point), total_mm + length_mm[i]
        for column in range(len(sums)):
            sums[column] += table[point, column]
    replacing = _cheapest_replacement(life, relaxation, month, total_mm / max(squats, 1))
    cost, last = 0.0, len(life.toll) - 1
    for future in range(futures):
        longest_mm = table[longest, future] if squats else 0.0
        chance = life.chances[FAST] * chance_over(life, life.born[last], sums[future], longest_mm)
        cost += min(replacing, sums[futures + future] + chance * life.terms.penalty)
    return float(cost / futures)


@compiled(allocates=False)
def _cheapest_replacement(life: Life, relaxation: Relaxation, first: int, mean_mm: float) -> float:
    """A cost that no plan with a replacement beats, whatever the growth."""
    spent, least = 0.0, np.inf
    for month in range(first, len(life.toll)):
        least = min(least, spent + life.renewal[month])
        point, mean_mm = grid_index(mean_mm, relaxation.top_mm), np.inf
        for lower_mm in relaxation.lower_mm:
            mean_mm = min(mean_mm, lower_mm[NOTHING, point] * life.born[month])
        for i in range(life.born[month], life.born[month + 1]):
            mean_mm += life.start_mm[i]
        mean_mm /= max(life.born[month + 1], 1)
        spent += mean_mm
    return least


@compiled()
def _tabulate(life: Life, ending: Ending, first: int, table: Floats) -> None:
    """Fill a row for each length on the grid, and a last one for all the squats yet to come.

    For each future, a row has the length after a fast last month. Then, for each again, it has
    the squat's part in the section's means up to the horizon.
    """
    futures, spacing = ending.futures[first], len(ending.growth) // FUTURES
    sample = ending.growth[: futures * spacing]
    order = np.argsort(_harshness(life, sample[:, first:-1], _POINTS / 2 * ending.step_mm))
    new_mm = life.start_mm[life.born[first] :]
    for future in range(futures):
        length_mm = np.empty(_POINTS + len(new_mm))
        for i in range(len(length_mm)):
            length_mm[i] = i * ending.step_mm if i < _POINTS else new_mm[i - _POINTS]
        growth = sample[order[ending.offset + future * spacing]]
        for part, values in enumerate(_play_out(life, growth, first, length_mm)):
            column = part * futures + future
            table[_POINTS, column] = 0.0
            for i in range(len(values)):
                if i < _POINTS:
                    table[i, column] = values[i]
                else:
                    table[_POINTS, column] += values[i]


@compiled()
def _play_out(life: Life, growth: Ints, first: int, length_mm: Floats) -> tuple[Floats, Floats]:
    """The two parts of a row, for the grid's lengths and for those of the squats to come."""
    last, factor = len(growth) - 1, life.terms.growth_factor
    in_means = at_worst_mm = np.zeros(len(length_mm))
    for month in range(first, last + 1):
        old = _POINTS + life.born[month] - life.born[first]
        if month == last:
            at_worst_mm = length_mm[:old].copy()
            _grow_at_least(at_worst_mm, life.laws[FAST], factor)
        _grow_at_least(length_mm[:old], life.laws[growth[month]], factor)
        share = 1 / max(life.born[month + 1], 1)
        for i in range(old + life.born[month + 1] - life.born[month]):
            in_means[i] += share * length_mm[i]
    return at_worst_mm, in_means


@compiled()
def _harshness(life: Life, sample: Ints, top_mm: float) -> Floats:
    """How long a few squats of up to ``top_mm`` grow in each future, in sum."""
    total_mm, length_mm = np.zeros(len(sample)), np.empty(_PROBES)
    for index, growth in enumerate(sample):
        for i in range(_PROBES):
            length_mm[i] = i / _PROBES * top_mm
        for rate in growth:
            advance(length_mm, NOTHING, life.laws[rate], life.terms.growth_factor)
        for i in range(_PROBES):
            total_mm[index] += length_mm[i]
    return total_mm


@compiled(allocates=False)
def _grow_at_least(length_mm: Floats, law: Floats, growth_factor: float) -> None:
    """The law can step down at a break, so no squat may come out longer than one just past it."""
    effect, low_mm, high_mm = effect_of(NOTHING, law, growth_factor), law[BREAK], law[BREAK + 1]
    past_high_mm = length_after(np.nextafter(high_mm, np.inf), effect)
    past_low_mm = min(length_after(low_mm, effect), past_high_mm)
    for i in range(len(length_mm)):
        most_mm = past_high_mm if length_mm[i] <= high_mm else np.inf
        most_mm = past_low_mm if length_mm[i] < low_mm else most_mm
        after_mm = length_after(length_mm[i], effect)
        length_mm[i] = after_mm if after_mm < most_mm else most_mm
