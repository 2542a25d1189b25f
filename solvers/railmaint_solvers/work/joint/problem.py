"""A month's slots and clusters as one problem, and the judge of any plan for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import Bools, Floats, SolverError
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem
from railmaint_solvers.work.plan import WorkPlan, checked_orders, closures_of
from railmaint_solvers.work.risk import RiskIfLeft
from railmaint_solvers.work.slots.problem import SlotProblem

_MAX_WORTH = 1e30


@dataclass(frozen=True, eq=False)
class JointProblem:
    """Minimise disruption, plus the slots' set-up, plus the worth of the squats left.

    Attributes:
        month: The rules for slots. Its ``work_hours`` is 0.
        track: The squats, and the rules for each slot's clusters. Its ``work_hours`` is 0 too.
        worth: The cost of leaving each of those squats.
    """

    month: SlotProblem
    track: ClusterProblem
    worth: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "worth", _checked_worth(self.worth, self.track.squats))

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        survey: Survey,
        ordered: Bools,
        first_weekday: int = 0,
        *,
        windows: Iterable[Span] | None = None,
        zones: Iterable[Span] = (),
        worth: ArrayLike | None = None,
    ) -> Self:
        """The problem of grinding the ordered sections.

        Args:
            scenario: The line, the machine and the rules for slots.
            survey: The squats of the whole line.
            ordered: True for each section that is to be ground.
            first_weekday: The weekday on which the month starts; Monday is 0.
            windows: The closures on offer, in hours from the start of the month, or None.
            zones: The stretches that no cluster may enter, in km.
            worth: The cost of leaving each squat of ``survey``. By default it is
                ``slots.worth_per_mm`` for each millimetre, and passing a limit costs more than all
                closures and all other squats together.

        Returns:
            The problem.

        Raises:
            InputError: If an argument is not valid.
        """
        ordered = checked_orders(ordered, scenario)
        line = scenario.line
        risk = RiskIfLeft(scenario, survey, ordered)
        month = SlotProblem.of(scenario, 0, first_weekday, windows)
        track = ClusterProblem(
            risk.squats, line.start_km, line.end_km, 0, scenario.machine, tuple(zones)
        )
        if worth is not None:
            is_ordered = ordered[line.section_of(survey.position_km)] & (survey.length_mm > 0)
            return cls(month, track, _checked_worth(worth, survey)[is_ordered])
        by_length = scenario.slots.worth_per_mm * risk.squats.length_mm
        limit_cost = (
            sum(month.hourly_cost) + month.cost_per_slot * len(by_length) + by_length.sum() + 1
        )
        return cls(month, track, by_length + limit_cost * risk.limit_shares())

    def treats(self, plan: WorkPlan) -> Bools:
        """Which of the squats the slots of ``plan`` treat."""
        each = (self.track.treated_km(ClusterPlan(slot.clusters)) for slot in plan.slots)
        return self.track.squats.inside(stretch for stretches in each for stretch in stretches)

    def cost(self, plan: WorkPlan) -> float:
        """The objective, from the slots of ``plan`` alone."""
        return self.month.cost(closures_of(plan.slots)) + float(
            self.worth[~self.treats(plan)].sum()
        )

    def check(self, plan: WorkPlan) -> None:
        """Check whether ``plan`` breaks a rule, or misstates what it does.

        Raises:
            SolverError: If it does either.
        """
        self.month.check(closures_of(plan.slots))
        for slot in plan.slots:
            work_hours = slot.end_hour - slot.start_hour - self.month.setup_hours
            replace(self.track, work_hours=work_hours).check(ClusterPlan(slot.clusters))
        squats = self.track.squats
        treated = self.treats(plan)
        if (
            plan.untreated != squats.where(~treated)
            or (squats.inside(plan.stretches_km) != treated).any()
        ):
            raise SolverError("the plan misstates which squats it treats")
        disruption = self.month.disruption(closures_of(plan.slots))
        if not math.isclose(plan.disruption_cost, disruption, abs_tol=1e-6):
            raise SolverError(f"the plan misstates its disruption, which is {disruption:g}")


def _checked_worth(worth: ArrayLike, squats: Survey) -> Floats:
    values = np.array(worth, np.float64)
    if values.shape != (len(squats),):
        raise InputError(f"worth needs one number for each of the {len(squats):,} squats")
    if not ((values >= 0) & (values <= _MAX_WORTH)).all():
        raise InputError(f"each squat's worth must be a number from 0 to {_MAX_WORTH:g}")
    values.flags.writeable = False
    return values
