"""The slot allocation problem, equations (22) to (29), and the judge of its answers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol, Self

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import SolverError
from railmaint_solvers.milp import Status

_TOLERANCE_HOURS = 1e-6


@dataclass(frozen=True)
class SlotPlan:
    """The start and end of each slot, in order, in hours from the start of the month."""

    slots: tuple[tuple[float, float], ...]
    status: Status = "optimal"


@dataclass(frozen=True)
class SlotProblem:
    """Close the track for ``work_hours`` of work. ``hourly_cost`` covers the whole month."""

    hourly_cost: tuple[float, ...]
    work_hours: float
    max_slots: int
    cost_per_slot: float
    setup_hours: float
    min_hours: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "hourly_cost", tuple(self.hourly_cost))
        if not 0 <= self.setup_hours < self.min_hours <= len(self.hourly_cost):
            raise InputError("min_hours must exceed setup_hours and fit in the month")
        if self.min_hours % 0.25:
            raise InputError("min_hours must be a whole number of quarter hours")
        if not (self.work_hours >= 0 and min(*self.hourly_cost, self.cost_per_slot) >= 0):
            raise InputError("work_hours and the costs cannot be negative")
        if self.max_slots < 1:
            raise InputError("max_slots must be at least 1")

    @classmethod
    def of(cls, scenario: Scenario, work_hours: float, first_weekday: int = 0) -> Self:
        """The problem that ``scenario`` sets, in a month that starts on that day; Monday is 0."""
        slots = scenario.slots
        days = (slots.hourly_cost[(first_weekday + day) % 7] for day in range(slots.month_days))
        return cls(
            tuple(cost for day in days for cost in day),
            work_hours,
            slots.max_slots,
            slots.cost_per_slot,
            slots.setup_hours,
            slots.min_hours,
        )

    @property
    def possible_hours(self) -> float:
        """The work that an answer must hold: all of it, or as much as the month has room for."""
        return min(self.work_hours, len(self.hourly_cost) - self.setup_hours)

    def disruption(self, plan: SlotPlan) -> float:
        """The first sum of (22)."""
        hour = np.arange(len(self.hourly_cost))
        closed = np.zeros(len(hour))
        for start, end in plan.slots:
            closed += np.clip(end - hour, 0, 1) - np.clip(start - hour, 0, 1)
        return float(closed @ self.hourly_cost)

    def cost(self, plan: SlotPlan) -> float:
        """The objective (22)."""
        return self.disruption(plan) + self.cost_per_slot * len(plan.slots)

    def check(self, plan: SlotPlan) -> None:
        """Raise ``SolverError`` if ``plan`` breaks any of (23) to (29)."""
        times = [0.0, *(time for slot in plan.slots for time in slot), len(self.hourly_cost)]
        hours = [end - start + _TOLERANCE_HOURS for start, end in plan.slots]
        for broken, fault in (
            (len(hours) > self.max_slots, "are too many"),
            (
                any(a > b + _TOLERANCE_HOURS for a, b in pairwise(times)),
                "overlap or leave the month",
            ),
            (any(each < self.min_hours for each in hours), "are too short"),
            (
                not sum(hours) - self.setup_hours * len(hours) >= self.possible_hours,
                "do not hold the work",
            ),
        ):
            if broken:
                raise SolverError(f"the slots {plan.slots} {fault}")


class SlotSolver(Protocol):
    """A plugin of the entry-point group ``railmaint.slot_solvers``."""

    def __call__(self, problem: SlotProblem, /) -> SlotPlan: ...
