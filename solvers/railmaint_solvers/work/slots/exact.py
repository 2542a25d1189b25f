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
# Each cell of delay adds this share of the dearest cell's cost. That decides ties and nothing else.
_LATENESS = 1e-12


@honouring("windows")
@lru_cache(maxsize=1024)
def solve(problem: SlotProblem, /) -> SlotPlan:
    """The optimal slots."""
    if problem.windows is not None:
        return allocate_in_windows(problem, DEFAULT_LIMITS)
    return allocate(problem, _place)


def _place(placement: Placement) -> tuple[list[tuple[float, float]], Status]:
    cost = placement.cost
    slots = placement.slots
    min_cells = placement.min_cells
    nudged = cost + _LATENESS * (cost.max() or 1.0) * np.arange(1, len(cost) + 1)
    extra = placement.cells - slots * min_cells
    runs = _cheapest_runs(nudged, slots, min_cells, extra, placement.fraction)
    return [(start, end) for start, end in runs.tolist()], "optimal"


@compiled()
def _cheapest_runs(cost: Floats, slots: int, min_cells: int, extra: int, fraction: float) -> Floats:
    """The start and end of each slot, in cells. ``extra`` cells are closed beyond the minimum.

    ``value`` is the least cost of reaching a state, and ``move`` says how it was reached. A state
    has the time, whether that is inside a slot, the slots begun, whether the fraction is placed,
    and the extra cells used. A slot is begun with all of its ``min_cells`` in one move.
    """
    ring = min_cells + 2  # no move looks back further, so older values are overwritten
    value = np.full((ring, 2, slots + 1, 2, extra + 1), np.inf)
    move = np.zeros((len(cost) + 1, 2, slots + 1, 2, extra + 1), np.int8)
    value[:, _OUTSIDE, 0, 0, 0] = 0.0
    for time in range(min_cells, len(cost) + 1):
        start = time - min_cells
        now = time % ring
        last = (time - 1) % ring
        began = start % ring
        before = (start - 1) % ring
        shortest_cost = cost[start:time].sum()
        cell_cost = cost[time - 1]
        fraction_cost = fraction * cost[start - 1] if start else np.inf
        for slot in range(1, slots + 1):
            for placed in range(2):
                for used in range(extra + 1):
                    # Inside a slot: it has just begun, or it goes on for one more cell.
                    best = value[began, _OUTSIDE, slot - 1, placed, used] + shortest_cost
                    how = _ON_GRID
                    early = (
                        value[before, _OUTSIDE, slot - 1, 0, used] + fraction_cost + shortest_cost
                    )
                    if placed and early < best:
                        best = early
                        how = _WITH_FRACTION
                    if used and value[last, _INSIDE, slot, placed, used - 1] + cell_cost < best:
                        best = value[last, _INSIDE, slot, placed, used - 1] + cell_cost
                        how = _STAY
                    value[now, _INSIDE, slot, placed, used] = best
                    move[time, _INSIDE, slot, placed, used] = how

                    # Outside: the slot has just ended, or one more cell stays open.
                    how = _ON_GRID
                    late = value[last, _INSIDE, slot, 0, used] + fraction * cell_cost
                    if placed and late < best:
                        best = late
                        how = _WITH_FRACTION
                    if value[last, _OUTSIDE, slot, placed, used] <= best:
                        best = value[last, _OUTSIDE, slot, placed, used]
                        how = _STAY
                    value[now, _OUTSIDE, slot, placed, used] = best
                    move[time, _OUTSIDE, slot, placed, used] = how

    # Follow the moves back from the end of the month.
    runs = np.empty((slots, 2))
    time = len(cost)
    placed = int(fraction > 0)
    used = extra
    for slot in range(slots, 0, -1):
        while move[time, _OUTSIDE, slot, placed, used] == _STAY:
            time -= 1
        part = int(move[time, _OUTSIDE, slot, placed, used] == _WITH_FRACTION)
        time -= part
        placed -= part
        runs[slot - 1, 1] = time + part * fraction
        while move[time, _INSIDE, slot, placed, used] == _STAY:
            time -= 1
            used -= 1
        part = int(move[time, _INSIDE, slot, placed, used] == _WITH_FRACTION)
        runs[slot - 1, 0] = time - min_cells - part * fraction
        time = time - min_cells - part
        placed -= part
    return runs
