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
    """Close ``cells`` cells in ``slots`` runs of ``min_cells`` or more, and a ``fraction`` by one.

    Of the cheapest ways, take the one whose closed time has the least sum of cell numbers.
    """

    cost: Floats
    slots: int
    min_cells: int
    cells: int
    fraction: float


# Gives the start and end of each run in cells, in order.
Placer = Callable[[Placement], tuple[list[tuple[float, float]], Status]]


def allocate(problem: SlotProblem, place: Placer) -> SlotPlan:
    """The best placement over all numbers of slots; of equals, that with the fewest."""
    if not problem.work_hours:
        return SlotPlan(())
    per_hour = next(cells for cells in (1, 2, 4) if problem.min_hours * cells % 1 == 0)
    cost = np.repeat(problem.hourly_cost, per_hour) / per_hour
    min_cells = round(problem.min_hours * per_hour)
    best, best_cost, statuses = SlotPlan(()), math.inf, []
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
            best, best_cost = plan, plan_cost
    return SlotPlan(best.slots, worst_status(statuses))
