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
    """A month's grinding of the ``ordered`` squats, of which it leaves some ``untreated``.

    ``outcome`` says why no more time is booked, and ``status`` is the worst of the solvers'.
    ``gap`` is the share by which the plan may miss the optimum, or None if that is not known.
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
    """``ordered`` as a mask. Left as numbers, its zeros and ones would pick squats by index."""
    flags, sections = np.asarray(ordered), scenario.line.sections
    if flags.shape != (sections,) or not ((flags == 0) | (flags == 1)).all():
        raise InputError(f"ordered needs True or False for each of the {sections} sections")
    return flags.astype(np.bool_)


class Planner(Protocol):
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
        """Plan the grinding of the ``ordered`` sections.

        ``windows`` are the closures on offer, in hours from the start of the month; None means
        any time. No cluster enters the ``zones``, which are in km.
        """
