"""The slot allocation problem, equations (22) to (29), and the judge of its answers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol, Self

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import SolverError
from railmaint_solvers.milp import Status
from railmaint_solvers.work.access import Span, Spans, tidy_spans

_TOLERANCE_HOURS = 1e-6


@dataclass(frozen=True)
class SlotPlan:
    """When the track is closed.

    Attributes:
        slots: The start and end of each slot, in order, in hours from the start of the month.
        status: "optimal", "node limit", "time limit", or "feasible" if the solver claims no more.
    """

    slots: tuple[tuple[float, float], ...]
    status: Status = "optimal"


@dataclass(frozen=True)
class SlotProblem:
    """Close the track for long enough to do the work, at the least cost.

    Attributes:
        hourly_cost: The cost of closing the track in each hour of the month.
        work_hours: The working time that is needed, without set-up.
        max_slots: The most closures.
        cost_per_slot: The fixed cost of a closure.
        setup_hours: The part of each closure in which no work is done.
        min_hours: The shortest closure, in whole quarter hours. It does not apply within windows.
        windows: The spans of hours in which the slots must lie, or None for any time.

    Raises:
        InputError: If a value is out of range.
    """

    hourly_cost: tuple[float, ...]
    work_hours: float
    max_slots: int
    cost_per_slot: float
    setup_hours: float
    min_hours: float
    windows: Spans | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "hourly_cost", tuple(self.hourly_cost))
        if not 0 <= self.setup_hours < self.min_hours <= len(self.hourly_cost):
            raise InputError("min_hours must exceed setup_hours and fit in the month")
        if self.min_hours % 0.25:
            raise InputError("min_hours must be a whole number of quarter hours")
        if not self.work_hours >= 0:
            raise InputError("work_hours must be a number, and cannot be negative")
        if not all(0 <= cost < math.inf for cost in (*self.hourly_cost, self.cost_per_slot)):
            raise InputError(
                "hourly_cost and cost_per_slot must be finite, and cannot be negative; "
                "to bar some hours, give windows"
            )
        if not (self.max_slots >= 1 and self.max_slots % 1 == 0):
            raise InputError("max_slots must be a whole number, and at least 1")
        if self.windows is not None:
            windows = tidy_spans(self.windows, 0, len(self.hourly_cost), "windows")
            object.__setattr__(self, "windows", windows)

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        work_hours: float,
        first_weekday: int = 0,
        windows: Iterable[Span] | None = None,
    ) -> Self:
        """The problem that a scenario sets.

        Args:
            scenario: Its ``slots`` table has the costs and the rules.
            work_hours: The working time that is needed.
            first_weekday: The weekday on which the month starts; Monday is 0.
            windows: The closures on offer, in hours from the start of the month, or None.

        Returns:
            The problem.

        Raises:
            InputError: If the hours or the windows are not valid.
        """
        slots = scenario.slots
        days = (slots.hourly_cost[(first_weekday + day) % 7] for day in range(slots.month_days))
        return cls(
            tuple(cost for day in days for cost in day),
            work_hours,
            slots.max_slots,
            slots.cost_per_slot,
            slots.setup_hours,
            slots.min_hours,
            None if windows is None else tuple(windows),
        )

    @property
    def open_spans(self) -> Spans:
        """The windows, or else the whole month."""
        return ((0.0, float(len(self.hourly_cost))),) if self.windows is None else self.windows

    @property
    def shortest_hours(self) -> float:
        """The least length of a slot."""
        return self.min_hours if self.windows is None else 0.0

    @property
    def room_hours(self) -> float:
        """The most work that the month can hold."""
        room = sorted(max(end - start - self.setup_hours, 0.0) for start, end in self.open_spans)
        return sum(room[-int(self.max_slots) :])

    @property
    def possible_hours(self) -> float:
        """The work that an answer must hold: all of it, or as much as the month has room for."""
        return min(self.work_hours, self.room_hours)

    def disruption(self, plan: SlotPlan) -> float:
        """The first sum of (22).

        Args:
            plan: Any slots.

        Returns:
            The hourly cost of all the time that they close.
        """
        hour = np.arange(len(self.hourly_cost))
        closed = np.zeros(len(hour))
        for start, end in plan.slots:
            closed += np.clip(end - hour, 0, 1) - np.clip(start - hour, 0, 1)
        return float(closed @ self.hourly_cost)

    def cost(self, plan: SlotPlan) -> float:
        """The objective (22).

        Args:
            plan: Any slots.

        Returns:
            Their disruption, plus the fixed cost of each.
        """
        return self.disruption(plan) + self.cost_per_slot * len(plan.slots)

    def check(self, plan: SlotPlan) -> None:
        """Hold an answer against (23) to (29) and the windows.

        Args:
            plan: Any slots.

        Raises:
            SolverError: If they break a rule.
        """
        if fault := self._fault(plan):
            raise SolverError(f"the slots {plan.slots} {fault}")

    def _fault(self, plan: SlotPlan) -> str | None:
        times = [0.0, *(time for slot in plan.slots for time in slot), len(self.hourly_cost)]
        hours = [end - start + _TOLERANCE_HOURS for start, end in plan.slots]
        if len(hours) > self.max_slots:
            return "are too many"
        if any(a > b + _TOLERANCE_HOURS for a, b in pairwise(times)):
            return "overlap or leave the month"
        if any(each < self.shortest_hours for each in hours):
            return "are too short"
        if not all(map(self._is_on_offer, plan.slots)):
            return "leave the windows on offer"
        if not sum(hours) - self.setup_hours * len(hours) >= self.possible_hours:
            return "do not hold the work"
        return None

    def _is_on_offer(self, slot: Span) -> bool:
        return any(
            start - _TOLERANCE_HOURS <= slot[0] and slot[1] <= end + _TOLERANCE_HOURS
            for start, end in self.open_spans
        )


class SlotSolver(Protocol):
    """A plugin of the entry-point group ``railmaint.slot_solvers``.

    It is given windows only if its attribute ``honours`` has "windows".
    """

    def __call__(self, problem: SlotProblem, /) -> SlotPlan:
        """Choose the slots.

        Args:
            problem: The problem.

        Returns:
            An answer that passes ``problem.check``.
        """
