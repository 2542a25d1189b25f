"""Running SCIP so that the same model always gives the same answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model import SolverError

# From best to worst. "feasible" is for solvers that claim nothing more.
Status = Literal["optimal", "node limit", "time limit", "feasible"]


@dataclass(frozen=True)
class ScipLimits:
    """Where SCIP stops, and gives the best answer that it has.

    Attributes:
        nodes: The most nodes of branch and bound.
        seconds: The most time for one model, or None for no limit. A time limit makes results
            depend on the machine.
    """

    nodes: int = 100_000
    seconds: float | None = None


DEFAULT_LIMITS = ScipLimits()


def worst_status(statuses: Iterable[Status]) -> Status:
    """The status of an answer put together from several."""
    return max(statuses, key=get_args(Status).index, default="optimal")


def dot(weights: ArrayLike, variables: Sequence[Any]) -> Any:
    """The linear expression of ``variables`` with one weight for each, or one for all."""
    from pyscipopt import quicksum

    each = np.broadcast_to(np.asarray(weights, np.float64), len(variables)).tolist()
    return quicksum(weight * x for weight, x in zip(each, variables, strict=True) if weight)


def branch_only(model: Any) -> None:
    """Turn off presolving, cuts and heuristics. They only slow a model that is nearly a flow."""
    from pyscipopt import SCIP_PARAMSETTING

    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("misc/usesymmetry", 0)
    model.setParam("conflict/enable", False)


def warm_start(model: Any, values: Iterable[tuple[Any, float]]) -> None:
    """Give ``model`` a first answer, in which the variables not listed are 0."""
    solution = model.createSol()
    for variable, value in values:
        model.setSolVal(solution, variable, value)
    model.addSol(solution)


def new_model(limits: ScipLimits = DEFAULT_LIMITS) -> Any:
    """An empty, silent model."""
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParam("limits/totalnodes", limits.nodes)
    if limits.seconds is not None:
        model.setParam("limits/time", limits.seconds)
    return model


def optimise(model: Any) -> Status | None:
    """Solve ``model``. Say how good its answer is, or give None if it is infeasible.

    Raises:
        SolverError: If SCIP stops at a limit before it has any answer.
    """
    model.optimizeNogil()
    status = model.getStatus()
    if status == "userinterrupt":
        raise KeyboardInterrupt
    if status == "infeasible":
        return None
    known: dict[str, Status] = {
        "optimal": "optimal",
        "totalnodelimit": "node limit",
        "timelimit": "time limit",
    }
    if status not in known or not model.getNSols():
        raise SolverError(f"SCIP stopped without an answer, with status {status!r}")
    return known[status]


def optimise_feasible(model: Any) -> Status:
    """Solve a ``model`` that is known to have an answer.

    Raises:
        SolverError: If SCIP finds none.
    """
    status = optimise(model)
    if status is None:
        raise SolverError("SCIP found no answer to a problem that has one")
    return status
