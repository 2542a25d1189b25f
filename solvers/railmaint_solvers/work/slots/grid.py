"""The slot problem on a grid of cells, which loses nothing.

The cost is linear within a cell, and one constraint ties the slots' lengths together. So some
optimum has every start and end on the grid but at most one. For a given number of slots, the
problem is then to place so many whole cells and one fraction of a cell.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats
from railmaint_solvers.milp import Status, worst_status
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem

_TOLERANCE = 1e-9
# Cells × slots × cells to spare, over all numbers of slots: some seconds, and under 2 GB.
_MAX_STATES = 400_000_000
TOO_LARGE = "the slots are too many to place; lower slots.month_days or slots.max_slots"


@dataclass(frozen=True)
class Placement:
    """The problem on the grid, for a fixed number of slots.

    Of equally cheap answers, the earliest is wanted: that with the least sum of cell numbers.

    Attributes:
        cost: The cost of closing each cell.
        slots: The number of runs of closed cells.
        min_cells: The least length of a run.
        cells: The number of whole cells to close in all.
        fraction: The part of one more cell to close, at an end of one run.
    """

    cost: Floats
    slots: int
    min_cells: int
    cells: int
    fraction: float


# Gives the start and end of each run in cells, in order.
Placer = Callable[[Placement], tuple[list[tuple[float, float]], Status]]


def allocate(problem: SlotProblem, place: Placer) -> SlotPlan:
    """Try each number of slots in turn.

    Args:
        problem: A problem without windows.
        place: Solves it on the grid, for one number of slots.

    Returns:
        The cheapest plan; of equally cheap ones, that with the fewest slots.

    Raises:
        InputError: If the problem is too large.
    """
    if not problem.work_hours:
        return SlotPlan(())
    per_hour = next(cells for cells in (1, 2, 4) if problem.min_hours * cells % 1 == 0)
    cost = np.repeat(problem.hourly_cost, per_hour) / per_hour
    min_cells = round(problem.min_hours * per_hour)
    best = SlotPlan(())
    best_cost = math.inf
    statuses = []
    states = 0.0
    for slots in range(1, problem.max_slots + 1):
        hours = problem.possible_hours + slots * problem.setup_hours
        total = round(max(hours * per_hour, slots * min_cells), 9)
        if total > len(cost) or slots * problem.cost_per_slot >= best_cost:
            break
        states += len(cost) * slots * (total - slots * min_cells + 1)
        if states > _MAX_STATES:
            raise InputError(TOO_LARGE)
        runs, status = place(Placement(cost, slots, min_cells, int(total), total % 1.0))
        plan = SlotPlan(tuple((start / per_hour, end / per_hour) for start, end in runs))
        statuses.append(status)
        # Slots that touch never win: as one, they were at least as cheap a round earlier.
        if (plan_cost := problem.cost(plan)) < best_cost - _TOLERANCE:
            best = plan
            best_cost = plan_cost
    return SlotPlan(best.slots, worst_status(statuses))
