"""Slot allocation by dynamic programming over the cells of the month."""

from functools import lru_cache

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats
from railmaint_solvers.milp import DEFAULT_LIMITS, Status
from railmaint_solvers.work.access import honouring
from railmaint_solvers.work.slots.grid import Placement, allocate
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem
from railmaint_solvers.work.slots.windows import allocate_in_windows

# How a state was reached. Outside a slot: by a free cell, or by a slot's end, on the grid or
# after the fraction. Inside one: by one more cell, or by its start, likewise.
_STAY, _ON_GRID, _WITH_FRACTION = range(3)
_OUTSIDE, _INSIDE = range(2)
# Of the dearest cell's cost, for each cell of delay: it decides ties and nothing else.
_LATENESS = 1e-12


@honouring("windows")
@lru_cache(maxsize=1024)
def solve(problem: SlotProblem, /) -> SlotPlan:
    """The optimal slots."""
    if problem.windows is not None:
        return allocate_in_windows(problem, DEFAULT_LIMITS)
    return allocate(problem, _place)


def _place(placement: Placement) -> tuple[list[tuple[float, float]], Status]:
    cost, slots, min_cells = placement.cost, placement.slots, placement.min_cells
    nudged = cost + _LATENESS * (cost.max() or 1.0) * np.arange(1, len(cost) + 1)
    extra = placement.cells - slots * min_cells
    runs = _cheapest_runs(nudged, slots, min_cells, extra, placement.fraction)
    return [(start, end) for start, end in runs.tolist()], "optimal"


@compiled()
def _cheapest_runs(cost: Floats, slots: int, min_cells: int, extra: int, fraction: float) -> Floats:
    """A state is: the time, in a slot or not, slots begun, fraction placed, extra cells used."""
    ring = min_cells + 2
    value = np.full((ring, 2, slots + 1, 2, extra + 1), np.inf)
    move = np.zeros((len(cost) + 1, 2, slots + 1, 2, extra + 1), np.int8)
    value[:, _OUTSIDE, 0, 0, 0] = 0.0
    for time in range(min_cells, len(cost) + 1):
        start = time - min_cells
        now, last, began, before = time % ring, (time - 1) % ring, start % ring, (start - 1) % ring
        shortest, cell = cost[start:time].sum(), cost[time - 1]
        leading = fraction * cost[start - 1] if start else np.inf
        for slot in range(1, slots + 1):
            for placed in range(2):
                for used in range(extra + 1):
                    best, how = value[began, _OUTSIDE, slot - 1, placed, used] + shortest, _ON_GRID
                    early = value[before, _OUTSIDE, slot - 1, 0, used] + leading + shortest
                    if placed and early < best:
                        best, how = early, _WITH_FRACTION
                    if used and value[last, _INSIDE, slot, placed, used - 1] + cell < best:
                        best, how = value[last, _INSIDE, slot, placed, used - 1] + cell, _STAY
                    value[now, _INSIDE, slot, placed, used] = best
                    move[time, _INSIDE, slot, placed, used] = how

                    how = _ON_GRID
                    late = value[last, _INSIDE, slot, 0, used] + fraction * cell
                    if placed and late < best:
                        best, how = late, _WITH_FRACTION
                    if value[last, _OUTSIDE, slot, placed, used] <= best:
                        best, how = value[last, _OUTSIDE, slot, placed, used], _STAY
                    value[now, _OUTSIDE, slot, placed, used] = best
                    move[time, _OUTSIDE, slot, placed, used] = how

    runs = np.empty((slots, 2))
    time, placed, used = len(cost), int(fraction > 0), extra
    for slot in range(slots, 0, -1):
        while move[time, _OUTSIDE, slot, placed, used] == _STAY:
            time -= 1
        part = int(move[time, _OUTSIDE, slot, placed, used] == _WITH_FRACTION)
        time, placed = time - part, placed - part
        runs[slot - 1, 1] = time + part * fraction
        while move[time, _INSIDE, slot, placed, used] == _STAY:
            time, used = time - 1, used - 1
        part = int(move[time, _INSIDE, slot, placed, used] == _WITH_FRACTION)
        runs[slot - 1, 0] = time - min_cells - part * fraction
        time, placed = time - min_cells - part, placed - part
    return runs
