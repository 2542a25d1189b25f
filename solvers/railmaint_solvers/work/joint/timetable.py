"""What closures of given lengths cost, and where in the month they go."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import NamedTuple, Self

import numpy as np

from railmaint_env.model import Floats
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters.sites import SLACK
from railmaint_solvers.work.slots.problem import SlotProblem

# Up to this many slots, every order of them in the month is tried.
_MAX_PERMUTED = 4


class Booking(NamedTuple):
    """A closure for each amount of work, their cost with set-up, and whether that is the least."""

    closures: list[Span]
    cost: float
    is_cheapest: bool


@dataclass(frozen=True, eq=False)
class Timetable:
    """The ``spans`` of the month that are still open, a row each.

    ``total`` is the cost of closing all up to each of the ``changes`` of the hourly cost.
    """

    month: SlotProblem
    spans: Floats
    changes: Floats
    total: Floats

    @classmethod
    def of(cls, month: SlotProblem) -> Self:
        """The whole month, or its windows."""
        cost = np.array(month.hourly_cost, np.float64)
        changes = np.flatnonzero(np.diff(cost, prepend=-1, append=-1))
        total = np.append(0, np.cumsum(cost))[changes]
        return cls(month, np.reshape(month.open_spans, (-1, 2)), changes.astype(np.float64), total)

    def without(self, closures: Iterable[Span]) -> Self:
        """What is open once ``closures`` are booked."""
        taken = np.reshape(list(closures), (-1, 2))
        starts = np.sort(np.append(self.spans[:, 0], taken[:, 1]))
        ends = np.sort(np.append(self.spans[:, 1], taken[:, 0]))
        return replace(self, spans=np.column_stack([starts, ends])[ends > starts + SLACK])

    @property
    def longest_work_hours(self) -> float:
        """The most work that one more slot can hold."""
        longest = float(np.diff(self.spans).max(initial=0))
        return longest - self.month.setup_hours if longest >= self.month.shortest_hours else 0.0

    @cached_property
    def corners(self) -> Floats:
        """The times where a span starts or ends, or the hourly cost changes within one."""
        is_open = np.searchsorted(self.spans.ravel(), self.changes) % 2 == 1
        return np.union1d(self.spans, self.changes[is_open])

    def disruption(self, start: Floats, hours: Floats | float) -> Floats:
        """The cost of each closure, which is infinite if it does not lie in one open span."""
        span = np.searchsorted(self.spans[:, 0], start + SLACK, side="right")
        fits = start + hours <= np.append(-np.inf, self.spans[:, 1])[span] + SLACK
        before, after = (np.interp(at, self.changes, self.total) for at in (start, start + hours))
        return np.where(fits, after - before, np.inf)

    def closed_hours(self, work_hours: Floats | Sequence[float]) -> Floats:
        """The length of the slot for each amount of work."""
        return np.maximum(np.add(work_hours, self.month.setup_hours), self.month.shortest_hours)

    def ranked_costs(self, work_hours: Floats, ranks: int) -> Floats:
        """The cost of the cheapest slot for each amount of work, then of the next, a row each."""
        hours = self.closed_hours(work_hours)[:, None]
        in_a_row = [self.spans[:, 0] + hours * rank for rank in range(1, ranks)]
        starts = np.hstack([self.corners + 0 * hours, self.corners - hours, *in_a_row])
        cost = self.disruption(starts, hours)
        rows, ranked = np.arange(len(hours)), np.full((ranks, len(hours)), np.inf)
        for rank in range(ranks if starts.size else 0):
            best = cost.argmin(axis=1)
            ranked[rank] = cost[rows, best] + self.month.cost_per_slot
            cost[np.abs(starts - starts[rows, best, None]) < hours - SLACK] = np.inf
        return ranked

    def book(self, work_hours: Sequence[float]) -> Booking:
        """Slots for these amounts of work, cheap and then early; at infinite cost if none fit."""
        hours = self.closed_hours(work_hours)
        starts, cost = np.full(len(hours), np.inf), 0.0
        rest = self
        for slot in np.argsort(-hours, kind="stable"):
            found, each = rest._book_in_order(hours[[slot]])
            cost += each
            if each < math.inf:
                starts[slot] = found[0]
                rest = rest.without([(found[0], found[0] + hours[slot])])
        alone = self.ranked_costs(np.array(work_hours), 1).sum()
        set_up = self.month.cost_per_slot * len(hours)
        is_cheapest = cost + set_up <= alone + SLACK
        if not is_cheapest:
            is_cheapest = len(hours) <= _MAX_PERMUTED
            orders = permutations(range(len(hours))) if is_cheapest else [starts.argsort()]
            for order in {tuple(hours[list(each)]): list(each) for each in orders}.values():
                found, each = self._book_in_order(hours[order])
                if each < cost - SLACK:
                    starts[order], cost = found, each
        closures = list(zip(starts.tolist(), (starts + hours).tolist(), strict=True))
        return Booking(closures, cost + set_up, bool(is_cheapest))

    def _book_in_order(self, hours: Floats) -> tuple[Floats, float]:
        """The cheapest starts of closures in this order, and their disruption.

        Some optimum has a corner at an end of one closure in each block of touching ones. The
        time left open before a closure can only grow from one to the next.
        """
        closed = np.append(0, np.cumsum(hours))
        open_hours = np.unique(np.subtract.outer(self.corners, closed))
        if not len(open_hours):
            return closed[:-1], math.inf
        cost = self.disruption(open_hours + closed[:-1, None], hours[:, None])
        for slot in range(1, len(hours)):
            cost[slot] += np.minimum.accumulate(cost[slot - 1])
        starts, last = closed[:-1].copy(), len(open_hours) - 1
        for slot in reversed(range(len(hours))):
            allowed = cost[slot, : last + 1]
            last = int(np.argmax(allowed <= allowed.min() + SLACK / 100))
            starts[slot] += open_hours[last]
        return starts, float(cost[-1].min())
