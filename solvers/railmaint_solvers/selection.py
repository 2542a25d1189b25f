"""Choosing one candidate plan for each section, where sections share a risk or a budget."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env.model import Floats, Ints
from railmaint_solvers.milp import Status, dot, new_model, optimise, optimise_feasible, worst_status

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class CandidatePlans:
    """One section's plans. Each array has a row for each plan.

    Attributes:
        cost: The expected cost.
        excess: How far the plan passes its limit, in each scenario.
        usage: How much it takes of each shared resource.
    """

    cost: Floats
    excess: Floats
    usage: Floats


@dataclass(frozen=True)
class Coupling:
    """What the sections share.

    Scenarios in which no section has an excess must have a probability of ``confidence``:
    equation (21). Each resource has a ``capacity``, which may be passed only where
    ``overrun_cost`` gives a finite price for it.
    """

    probabilities: Floats
    confidence: float
    capacity: Floats
    overrun_cost: Floats

    @property
    def all_must_hold(self) -> bool:
        """Whether giving up even the least likely scenario would fall short of the confidence."""
        return bool(1 - self.probabilities.min() < self.confidence - _TOLERANCE)


def select(sections: Sequence[CandidatePlans], coupling: Coupling) -> tuple[list[int], Status]:
    """Pick one plan for each section.

    Args:
        sections: Each section's candidates.
        coupling: The risk and the resources that they share.

    Returns:
        The index of each section's plan, and SCIP's status. The choice is the cheapest feasible
        one. If none is feasible, it is the cheapest of those with the least excess: the sum of
        the sections' worst excess in the scenarios that are not given up.
    """
    # Mostly each section can have its own best plan, and SCIP is not needed.
    alone = [int(np.lexsort((each.cost, each.excess.max(axis=1)))[0]) for each in sections]
    picked = list(zip(sections, alone, strict=True))
    affordable = np.sum([each.usage[i] for each, i in picked], axis=0) <= coupling.capacity
    is_ideal = (each.cost[i] == each.cost.min() and not each.excess[i].any() for each, i in picked)
    if affordable.all() and (coupling.all_must_hold or all(is_ideal)):
        return alone, "optimal"

    kept = [_undominated(each) for each in sections]
    rivals = [
        CandidatePlans(each.cost[rows], each.excess[rows], each.usage[rows])
        for each, rows in zip(sections, kept, strict=True)
    ]
    picks, status = _cheapest_feasible(rivals, coupling) or _least_excess(rivals, coupling)
    return [int(rows[i]) for rows, i in zip(kept, picks, strict=True)], status


def _undominated(section: CandidatePlans) -> Ints:
    """The plans for which no cheaper one has as little excess and usage throughout."""
    traits = np.column_stack([section.excess, section.usage])
    kept: list[int] = []
    for row in np.argsort(section.cost, kind="stable").tolist():
        if not (traits[kept] <= traits[row]).all(axis=1).any():
            kept.append(row)
    return np.array(kept)


class _SelectionModel:
    """A binary for each candidate and each scenario kept, under the shared constraints."""

    def __init__(self, sections: Sequence[CandidatePlans], coupling: Coupling) -> None:
        scip = new_model()
        self.scip = scip
        self.chosen = [[scip.addVar(vtype="B") for _ in each.cost] for each in sections]
        self.kept = [scip.addVar(vtype="B") for _ in coupling.probabilities]
        for variables in self.chosen:
            scip.addCons(dot(1, variables) == 1)
        scip.addCons(dot(coupling.probabilities, self.kept) >= coupling.confidence - _TOLERANCE)

        everything = [variable for variables in self.chosen for variable in variables]
        self.cost = dot(np.concatenate([each.cost for each in sections]), everything)
        usage = np.concatenate([each.usage for each in sections])
        for use, limit, price in zip(
            usage.T, coupling.capacity, coupling.overrun_cost, strict=True
        ):
            overrun = scip.addVar(ub=None if np.isfinite(price) else 0)
            scip.addCons(dot(use, everything) - overrun <= limit)
            if np.isfinite(price):
                self.cost += price * overrun

    def picks(self) -> list[int]:
        return [int(np.argmax([self.scip.getVal(x) for x in each])) for each in self.chosen]


def _cheapest_feasible(
    sections: Sequence[CandidatePlans], coupling: Coupling
) -> tuple[list[int], Status] | None:
    model = _SelectionModel(sections, coupling)
    for section, chosen in zip(sections, model.chosen, strict=True):
        for excess, kept in zip(section.excess.T, model.kept, strict=True):
            if excess.any():
                model.scip.addCons(dot(excess > 0, chosen) + kept <= 1)
    model.scip.setObjective(model.cost)
    status = optimise(model.scip)
    return None if status is None else (model.picks(), status)


def _least_excess(
    sections: Sequence[CandidatePlans], coupling: Coupling
) -> tuple[list[int], Status]:
    model = _SelectionModel(sections, coupling)
    scip = model.scip
    worst = [scip.addVar() for _ in sections]
    for section, chosen, bound in zip(sections, model.chosen, worst, strict=True):
        for excess, kept in zip(section.excess.T, model.kept, strict=True):
            if excess.any():
                scip.addCons(dot(excess, chosen) - excess.max() * (1 - kept) <= bound)
    total = dot(1, worst)
    scip.setObjective(total)
    first = optimise_feasible(scip)
    least = scip.getObjVal()
    scip.freeTransform()
    scip.addCons(total <= least + 1e-5 * max(1.0, least))
    scip.setObjective(model.cost)
    second = optimise_feasible(scip)
    return model.picks(), worst_status([first, second])
