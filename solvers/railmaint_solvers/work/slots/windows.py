"""Slot allocation within windows, as a MILP in SCIP.

Windows may start and end at any minute, so they fit no grid. They are cut at the full hours into
pieces of one price, and a slot is a chain of pieces of which only the outer two are partly closed.
"""

import math
from itertools import pairwise

from railmaint_solvers.milp import ScipLimits, dot, new_model, optimise_feasible
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem

# These decide ties and nothing else: few slots, few hours, and early ones.
_PER_SLOT = 1e-4
_PER_HOUR = 1e-5
_PER_HOUR_BY_MONTH_END = 1e-5


def allocate_in_windows(problem: SlotProblem, limits: ScipLimits) -> SlotPlan:
    """The optimal slots, unless the status says that SCIP met one of its ``limits``."""
    if not problem.possible_hours:
        return SlotPlan(())
    pieces = [
        piece
        for start, end in problem.open_spans
        if end - start > problem.setup_hours
        for piece in pairwise([start, *range(math.floor(start) + 1, math.ceil(end)), end])
    ]
    model = new_model(limits)
    model.setParam("numerics/feastol", 1e-8)
    used = [model.addVar(vtype="B") for _ in pieces]
    closed = [model.addVar() for _ in pieces]
    # links[i] joins piece i to the one before it.
    meets = [False, *(a[1] == b[0] for a, b in pairwise(pieces)), False]
    links = [model.addVar(vtype="B", ub=int(each)) for each in meets]
    for i, (start, end) in enumerate(pieces):
        model.addCons(links[i] <= used[i])
        model.addCons(links[i + 1] <= used[i])
        model.addCons(closed[i] <= (end - start) * used[i])
        model.addCons(closed[i] >= (end - start) * (links[i] + links[i + 1] - used[i]))
    slots = model.addVar(vtype="I", ub=problem.max_slots)
    model.addCons(slots == dot(1, used) - dot(1, links))
    model.addCons(dot(1, closed) - problem.setup_hours * slots >= problem.possible_hours)
    lateness = _PER_HOUR_BY_MONTH_END / len(problem.hourly_cost)
    prices = [problem.hourly_cost[int(start)] + _PER_HOUR + lateness * start for start, _ in pieces]
    model.setObjective(dot(prices, closed) + (problem.cost_per_slot + _PER_SLOT) * slots)
    status = optimise_feasible(model)

    found: list[Span] = []
    for i, (start, end) in enumerate(pieces):
        hours = min(round(model.getVal(closed[i]), 9), end - start)
        if model.getVal(links[i]) > 0.5:
            found[-1] = found[-1][0], start + hours
        elif model.getVal(links[i + 1]) > 0.5:
            found.append((end - hours, end))
        elif hours > 0:
            found.append((start, start + hours))
    return SlotPlan(tuple(found), status)
