"""The env's own kernel, made to carry out jobs that are already decided."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railmaint_env import Survey
from railmaint_env.simulation import Batch
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_solvers.work.access import Span


@dataclass
class Grinder:
    """A post-processor that grinds the ordered pieces within these stretches."""

    stretches_km: Sequence[Span]
    disruption_cost: float = 0.0

    def __call__(self, *_: object) -> "Grinder":
        return self


def batch_after_repairs(
    problem: PlanningProblem,
    first: Decisions,
    grinder: Grinder,
    copies: int,
    changes: dict[str, Any],
) -> Batch:
    """The territory once the order's repairs are made, in a scenario with these ``changes``.

    The jobs that it gets have been fitted to the nights already, so it must not refuse any.
    """
    length_mm = np.where(first.repaired, 0.0, problem.survey.length_mm)
    lifted = {"jobs": {"max_nights": None, "max_renewal_km": None}}
    scenario = problem.measured.updated(lifted | changes)
    return Batch(scenario, Survey(problem.survey.position_km, length_mm), grinder, copies, 1)
