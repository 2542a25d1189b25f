"""The cost of a rail's ending: the months after its last grinding, averaged over many futures.

In those months each squat grows by itself, so its length at the horizon can be looked up in a
table. An entry is a lower bound for every squat at least this long, and lengths are rounded down
to the table's grid.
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
# A rail whose ending starts this much too soon hardly ever lasts. A few futures suffice to show it.
_FAR_TOO_SOON_MONTHS = 8
_FEW_FUTURES = 8
# The lengths on a table's grid, and those on which a future is tried to see how harsh it is.
_POINTS = 512
_PROBES = 8


class Ending(NamedTuple):
    """A sample of futures, and a table for each month in which the ending may start.

    Attributes:
        growth: A row of monthly rates for each future. For a table, the rows are sorted from mild
            to harsh, and some are taken at even distances.
        offset: The first of the sorted rows to take.
        futures: How many rows each month takes.
        step_mm: The distance between the lengths of the grid.
        is_tabulated: Whether each month's table is made. That is done when it is first needed.
        tables: Room for each month's table, as one flat row.
    """

    growth: Ints
    offset: int
    futures: Ints
    step_mm: float
    is_tabulated: Bools
    tables: Floats


def ending_of(life: Life, growth: Ints, offset: int, usual_month: int) -> Ending:
    """An ending with none of its tables made yet.

    Args:
        life: The life.
        growth: A row of monthly rates for each future; a multiple of ``FUTURES`` rows.
        offset: A random number below that multiple.
        usual_month: The month in which a good plan's ending starts.

    Returns:
        The ending, to be given to ``ending_cost``.
    """
    months = len(life.dual_penalty)
    far_too_soon = np.arange(months) < usual_month - _FAR_TOO_SOON_MONTHS
    futures = np.where(far_too_soon, _FEW_FUTURES, FUTURES)
    step_mm = 1.25 * min(life.parameters.mean_limit_mm, life.parameters.squat_limit_mm) / _POINTS
    tables = np.empty((months, (_POINTS + 1) * 2 * FUTURES))
    return Ending(growth, offset, futures, step_mm, np.zeros(months, np.bool_), tables)


@compiled()
def ending_cost(
    life: Life, relaxation: Relaxation, ending: Ending, month: int, length_mm: Floats
) -> float:
    """A lower bound on the cost from ``month`` on without grinding, averaged over the futures.

    Only the last month is charged for passing a limit, and only for its chance of being fast.

    Args:
        life: The life.
        relaxation: The model of the section's mean.
        ending: The futures and their tables.
        month: The month after the last grinding.
        length_mm: The squats' lengths at its start.

    Returns:
        The mean over the futures of the cheaper choice: to replace, or to let the rail run.
    """
    futures = ending.futures[month]
    squats = life.born[month]
    table = ending.tables[month, : (_POINTS + 1) * 2 * futures].reshape(_POINTS + 1, 2 * futures)
    if not ending.is_tabulated[month]:
        _tabulate(life, ending, month, table)
        ending.is_tabulated[month] = True
    sums = table[_POINTS].copy()
    longest = 0
    total_mm = 0.0
    for i in range(squats):
        point = min(int(length_mm[i] / ending.step_mm), _POINTS - 1)
        longest = max(longest, point)
        total_mm = total_mm + length_mm[i]
        for column in range(len(sums)):
            sums[column] += table[point, column]
    replacing = _cheapest_replacement(life, relaxation, month, total_mm / max(squats, 1))
    cost = 0.0
    last = len(life.dual_penalty) - 1
    for future in range(futures):
        longest_mm = table[longest, future] if squats else 0.0
        chance = life.chances[FAST] * chance_over(life, life.born[last], sums[future], longest_mm)
        cost += min(replacing, sums[futures + future] + chance * life.parameters.limit_penalty)
    return float(cost / futures)


@compiled(allocates=False)
def _cheapest_replacement(life: Life, relaxation: Relaxation, first: int, mean_mm: float) -> float:
    """A lower bound on the cost of any plan that replaces from month ``first`` on."""
    spent = 0.0
    least = np.inf
    for month in range(first, len(life.dual_penalty)):
        least = min(least, spent + life.renewal[month])
        point = grid_index(mean_mm, relaxation.top_mm)
        mean_mm = np.inf
        for lower_mm in relaxation.lower_mm:
            mean_mm = min(mean_mm, lower_mm[NOTHING, point] * life.born[month])
        for i in range(life.born[month], life.born[month + 1]):
            mean_mm += life.start_mm[i]
        mean_mm /= max(life.born[month + 1], 1)
        spent += mean_mm
    return least


@compiled()
def _tabulate(life: Life, ending: Ending, first: int, table: Floats) -> None:
    """Fill the table of an ending that starts in month ``first``.

    It has a row for each length on the grid, and a last row for all squats yet to come, added up.
    The left half has a column for each future, with the length at the horizon if the last month is
    fast. The right half has what the squat adds to the section's monthly means up to the horizon.
    """
    futures = ending.futures[first]
    spacing = len(ending.growth) // FUTURES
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
    """Grow the grid's lengths, and those of the squats to come, through one future.

    Returns:
        Each length after a fast last month, and what it adds to the section's monthly means.
    """
    last = len(growth) - 1
    factor = life.parameters.growth_factor
    in_means = np.zeros(len(length_mm))
    at_worst_mm = np.zeros(len(length_mm))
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
    """For each future, the sum of the final lengths of a few squats of up to ``top_mm``."""
    total_mm = np.zeros(len(sample))
    length_mm = np.empty(_PROBES)
    for index, growth in enumerate(sample):
        for i in range(_PROBES):
            length_mm[i] = i / _PROBES * top_mm
        for rate in growth:
            advance(length_mm, NOTHING, life.laws[rate], life.parameters.growth_factor)
        for i in range(_PROBES):
            total_mm[index] += length_mm[i]
    return total_mm


@compiled(allocates=False)
def _grow_at_least(length_mm: Floats, law: Floats, growth_factor: float) -> None:
    """Replace each length by the least that any squat at least so long has a month later.

    The law can step down at a break, so a squat just past it can end up shorter than one before it.
    """
    effect = effect_of(NOTHING, law, growth_factor)
    low_mm = law[BREAK]
    high_mm = law[BREAK + 1]
    past_high_mm = length_after(np.nextafter(high_mm, np.inf), effect)
    past_low_mm = min(length_after(low_mm, effect), past_high_mm)
    for i in range(len(length_mm)):
        most_mm = past_high_mm if length_mm[i] <= high_mm else np.inf
        most_mm = past_low_mm if length_mm[i] < low_mm else most_mm
        after_mm = length_after(length_mm[i], effect)
        length_mm[i] = after_mm if after_mm < most_mm else most_mm
