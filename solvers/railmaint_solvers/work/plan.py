"""A month's grinding, as every post-processor gives it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import Bools
from railmaint_solvers.milp import Status
from railmaint_solvers.work.access import Span, Spans
from railmaint_solvers.work.slots.problem import SlotPlan

Outcome = Literal[
    "covered",
    "not_worthwhile",
    "cluster_limit",
    "month_full",
    "round_limit",
    "windows_full",
    "out_of_reach",
    "slot_limit",
]
OUTCOMES: dict[Outcome, str] = {
    "covered": "all squats are covered",
    "not_worthwhile": "the rest is not worth more time",
    "cluster_limit": "more time would not cover more",
    "month_full": "the work does not fit in the month",
    "round_limit": "the search for more time stopped at its limit",
    "windows_full": "the work does not fit in the windows on offer",
    "out_of_reach": "the rest lies where the grinder may not work",
    "slot_limit": "the rest needs more slots than slots.max_slots allows",
}


@dataclass(frozen=True)
class Slot:
    """A closure, in hours from the start of the month, and its clusters in km."""

    start_hour: float
    end_hour: float
    clusters: tuple[tuple[float, float], ...]


def closures_of(slots: Iterable[Slot]) -> SlotPlan:
    """The times of ``slots``, without their clusters."""
    return SlotPlan(tuple((slot.start_hour, slot.end_hour) for slot in slots))


@dataclass(frozen=True)
class WorkPlan:
    """A month's grinding.

    Attributes:
        slots: The closures in order, each with its ``start_hour``, ``end_hour`` and ``clusters``.
        ordered: The squats in the sections that were ordered.
        untreated: Those of them that are left.
        disruption_cost: The hourly cost of the closures, without their set-up.
        outcome: Why no more time is booked. docs/work.md lists the reasons.
        status: "optimal", or the worst limit that a solver met.
        rounds: How often slots and clusters were solved for.
        gap: The share by which the plan may miss the optimum, or None if that is not known.
        treated_km: The stretches in which squats are treated, or None if that is every cluster
            from end to end. Read ``stretches_km``, which covers both cases.
    """

    slots: tuple[Slot, ...]
    ordered: Survey
    untreated: Survey
    disruption_cost: float
    outcome: Outcome
    status: Status
    rounds: int
    gap: float | None = None
    treated_km: Spans | None = None

    @property
    def stretches_km(self) -> list[tuple[float, float]]:
        """Where squats are treated: the clusters of all slots, less their margins."""
        if self.treated_km is not None:
            return list(self.treated_km)
        return [cluster for slot in self.slots for cluster in slot.clusters]


def checked_orders(ordered: ArrayLike, scenario: Scenario) -> Bools:
    """``ordered`` as booleans, since zeros and ones would be taken for indices.

    Raises:
        InputError: If there is not one True or False for each section.
    """
    flags = np.asarray(ordered)
    sections = scenario.line.sections
    if flags.shape != (sections,) or not ((flags == 0) | (flags == 1)).all():
        raise InputError(f"ordered needs True or False for each of the {sections} sections")
    return flags.astype(np.bool_)


class AccessAwarePlanner(Protocol):
    """A post-processor that can be told when and where work is possible."""

    def __call__(
        self,
        scenario: Scenario,
        survey: Survey,
        ordered: Bools,
        /,
        first_weekday: int = 0,
        *,
        windows: Iterable[Span] | None = None,
        zones: Iterable[Span] = (),
    ) -> WorkPlan:
        """Plan one month's grinding. ``WorkPlanner.__call__`` explains the arguments."""
