"""Slot allocation as a MILP in SCIP.

A binary for each candidate slot takes the place of Appendix C.1's big-M constraints. SCIP
branches first on how many slots have each length, which leaves little more than a flow problem.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from railmaint_env import InputError
from railmaint_solvers.milp import (
    DEFAULT_LIMITS,
    ScipLimits,
    Status,
    branch_only,
    dot,
    new_model,
    optimise_feasible,
    warm_start,
    worst_status,
)
from railmaint_solvers.work.access import honouring
from railmaint_solvers.work.slots.grid import TOO_LARGE, Placement, allocate
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem
from railmaint_solvers.work.slots.windows import allocate_in_windows

# The start and end of a slot, in cells.
Run = tuple[float, float]
_MAX_CANDIDATES = 300_000
_MAX_PRICED = 10_000_000


@honouring("windows")
@lru_cache(maxsize=1024)
def solve(problem: SlotProblem, /, limits: ScipLimits = DEFAULT_LIMITS) -> SlotPlan:
    """The optimal slots, unless the status says that SCIP met one of its ``limits``.

    Args:
        problem: The problem.
        limits: Where SCIP stops.

    Returns:
        The best slots found.

    Raises:
        InputError: If the problem is too large.
    """
    if problem.windows is not None:
        return allocate_in_windows(problem, limits)
    return allocate(problem, partial(_place, limits=limits))


def _place(placement: Placement, limits: ScipLimits) -> tuple[list[Run], Status]:
    model = new_model(limits)
    branch_only(model)
    first_answer = _back_to_back(placement)
    chosen: dict[Run, Any] = {}
    counts: dict[tuple[int, bool], Any] = {}
    start_values = []
    for (cells, has_fraction), runs in _candidates(placement):
        if len(chosen) > _MAX_CANDIDATES or len(counts) * len(placement.cost) > _MAX_PRICED:
            raise InputError(f"{TOO_LARGE}, or use the post-processor exact")
        first_runs = [run for run in first_answer if _kind(run) == (cells, has_fraction)]
        variables = {run: model.addVar(vtype="B") for run in dict.fromkeys(runs + first_runs)}
        count = model.addVar(vtype="I", ub=placement.slots)
        counts[cells, has_fraction] = count
        model.chgVarBranchPriority(count, 1)
        model.addCons(dot(1, list(variables.values())) == count)
        chosen |= variables
        start_values += [(count, len(first_runs)), *((variables[run], 1) for run in first_runs)]
    totals = placement.cells, int(placement.fraction > 0)
    for weights, total in zip(zip(*counts, strict=True), totals, strict=True):
        model.addCons(dot(weights, list(counts.values())) == total)
    model.addCons(dot(1, list(counts.values())) == placement.slots)

    # No overlap: the number of open slots, counted along the month, stays at most 1.
    changes = defaultdict(list)
    for (start, end), variable in chosen.items():
        changes[math.floor(start)].append(variable)
        changes[math.ceil(end)].append(-variable)
    open_before = 0
    for time in sorted(changes):
        open_now = model.addVar(ub=1)
        model.addCons(open_now == open_before + dot(1, changes[time]))
        start_values.append((open_now, sum(math.floor(a) <= time < b for a, b in first_answer)))
        open_before = open_now
    warm_start(model, start_values)

    # First the least cost, and then the earliest slots at that cost.
    costs, delays = _prices(placement, np.array(list(chosen)))
    cost = dot(costs, list(chosen.values()))
    model.setObjective(cost)
    statuses = [optimise_feasible(model)]
    least = model.getObjVal()
    model.freeTransform()
    model.addCons(cost <= least + 1e-9)
    model.setObjective(dot(delays, list(chosen.values())))
    statuses.append(optimise_feasible(model))
    return sorted(run for run, x in chosen.items() if model.getVal(x) > 0.5), worst_status(statuses)


def _candidates(placement: Placement) -> Iterator[tuple[tuple[int, bool], list[Run]]]:
    """The candidate slots of each kind: a number of whole cells, with or without the fraction.

    Only the cheapest are given, but so many that the other slots cannot overlap them all.
    """
    size = len(placement.cost)
    fraction = placement.fraction
    others = placement.slots - 1
    longest = placement.cells - others * placement.min_cells
    for cells in range(placement.min_cells if others else longest, longest + 1):
        blocked = placement.cells - cells + 1 + others * (cells + 1)
        whole = np.arange(size - cells + 1.0)[:, None] + [0, cells]
        kinds = {False: whole}
        if fraction:
            before, after = np.diag([-fraction, fraction])
            kinds[True] = np.concatenate([whole[1:] + before, whole[:-1] + after])
        for has_fraction, runs in kinds.items():
            costs, delays = _prices(placement, runs)
            best = np.lexsort((delays, costs.round(9)))[: (blocked + 1) * (1 + has_fraction)]
            yield (cells, has_fraction), [(start, end) for start, end in runs[best].tolist()]


def _kind(run: Run) -> tuple[int, bool]:
    return math.floor(run[1]) - math.ceil(run[0]), bool(run[0] % 1 or run[1] % 1)


def _prices(placement: Placement, runs: Any) -> list[Any]:
    """The cost of each run, and its sum of cell numbers."""
    edges = np.arange(len(placement.cost) + 1)
    return [
        np.diff(np.interp(runs, edges, np.concatenate([[0], np.cumsum(rate)])))[:, 0]
        for rate in (placement.cost, edges[:-1])
    ]


def _back_to_back(placement: Placement) -> list[Run]:
    """A first answer: all slots in a row, where that is cheapest."""
    window = np.ones(placement.cells + int(placement.fraction > 0))
    first = int(np.convolve(placement.cost, window, "valid").argmin())
    starts = [float(first + slot * placement.min_cells) for slot in range(placement.slots)]
    return list(
        zip(starts, [*starts[1:], first + placement.cells + placement.fraction], strict=True)
    )
