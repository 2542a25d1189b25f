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


class BookedClosures(NamedTuple):
    """A closure for each amount of work, their cost with set-up, and whether none is cheaper."""

    closures: list[Span]
    cost: float
    is_cheapest: bool


@dataclass(frozen=True, eq=False)
class OpenHours:
    """The hours of the month in which the track can still be closed, and their cost.

    Attributes:
        month: The rules for slots.
        spans: The start and end of each span that is open, a row each.
        changes: The hours at which the hourly cost changes.
        cost_until: The cost of closing the whole month up to each of those hours.
    """

    month: SlotProblem
    spans: Floats
    changes: Floats
    cost_until: Floats

    @classmethod
    def of(cls, month: SlotProblem) -> Self:
        """The whole month, or its windows."""
        cost = np.array(month.hourly_cost, np.float64)
        changes = np.flatnonzero(np.diff(cost, prepend=-1, append=-1))
        cost_until = np.append(0, np.cumsum(cost))[changes]
        return cls(
            month, np.reshape(month.open_spans, (-1, 2)), changes.astype(np.float64), cost_until
        )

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
        before, after = (
            np.interp(at, self.changes, self.cost_until) for at in (start, start + hours)
        )
        return np.where(fits, after - before, np.inf)

    def closed_hours(self, work_hours: Floats | Sequence[float]) -> Floats:
        """The length of the slot for each amount of work."""
        return np.maximum(np.add(work_hours, self.month.setup_hours), self.month.shortest_hours)

    def ranked_costs(self, work_hours: Floats, ranks: int) -> Floats:
        """What a slot costs for each amount of work, with its set-up.

        Args:
            work_hours: The amounts of work.
            ranks: The number of rows to give.

        Returns:
            A row with the cheapest slot for each amount, then one with the cheapest that does not
            overlap it, and so on. A cost is infinite where no such slot fits.
        """
        hours = self.closed_hours(work_hours)[:, None]
        # A cheapest slot starts or ends on a corner, or follows others from the start of a span.
        in_a_row = [self.spans[:, 0] + hours * rank for rank in range(1, ranks)]
        starts = np.hstack([self.corners + 0 * hours, self.corners - hours, *in_a_row])
        cost = self.disruption(starts, hours)
        rows = np.arange(len(hours))
        ranked = np.full((ranks, len(hours)), np.inf)
        for rank in range(ranks if starts.size else 0):
            best = cost.argmin(axis=1)
            ranked[rank] = cost[rows, best] + self.month.cost_per_slot
            cost[np.abs(starts - starts[rows, best, None]) < hours - SLACK] = np.inf
        return ranked

    def book(self, work_hours: Sequence[float]) -> BookedClosures:
        """Find a closure for each amount of work: the cheapest, and of those the earliest.

        The cost is infinite if they do not all fit.
        """
        hours = self.closed_hours(work_hours)
        starts = np.full(len(hours), np.inf)
        cost = 0.0
        # First greedily, with the longest slot first.
        rest = self
        for slot in np.argsort(-hours, kind="stable"):
            found, each = rest._book_in_order(hours[[slot]])
            cost += each
            if each < math.inf:
                starts[slot] = found[0]
                rest = rest.without([(found[0], found[0] + hours[slot])])
        # If the slots got in each other's way, try them in every order, or in the order found.
        alone = self.ranked_costs(np.array(work_hours), 1).sum()
        set_up = self.month.cost_per_slot * len(hours)
        is_cheapest = cost + set_up <= alone + SLACK
        if not is_cheapest:
            is_cheapest = len(hours) <= _MAX_PERMUTED
            orders = permutations(range(len(hours))) if is_cheapest else [starts.argsort()]
            for order in {tuple(hours[list(each)]): list(each) for each in orders}.values():
                found, each = self._book_in_order(hours[order])
                if each < cost - SLACK:
                    starts[order] = found
                    cost = each
        closures = list(zip(starts.tolist(), (starts + hours).tolist(), strict=True))
        return BookedClosures(closures, cost + set_up, bool(is_cheapest))

    def _book_in_order(self, hours: Floats) -> tuple[Floats, float]:
        """The cheapest starts of closures in this order, and their disruption.

        In some optimum, each block of touching closures has one that starts or ends on a corner.
        That leaves few values for the hours in which the track is not closed before a closure.
        This number cannot fall from one closure to the next, so dynamic programming finds them.
        """
        closed = np.append(0, np.cumsum(hours))
        free_hours = np.unique(np.subtract.outer(self.corners, closed))
        if not len(free_hours):
            return closed[:-1], math.inf
        cost = self.disruption(free_hours + closed[:-1, None], hours[:, None])
        for slot in range(1, len(hours)):
            cost[slot] += np.minimum.accumulate(cost[slot - 1])
        starts = closed[:-1].copy()
        last = len(free_hours) - 1
        for slot in reversed(range(len(hours))):
            allowed = cost[slot, : last + 1]
            last = int(np.argmax(allowed <= allowed.min() + SLACK / 100))
            starts[slot] += free_hours[last]
        return starts, float(cost[-1].min())
