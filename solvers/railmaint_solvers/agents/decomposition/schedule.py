"""Choosing the months in which the grinder is hired, and each section's next treatment."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, Ints


@dataclass(frozen=True)
class Schedule:
    """Each section's next treatment and its month; ``NOTHING`` if that lies past the window."""

    cost: float
    hired: frozenset[int]
    actions: Ints
    months: Ints

    @property
    def actions_now(self) -> Ints:
        """The treatments of the first month."""
        return np.where(self.months == 0, self.actions, NOTHING)


@dataclass(frozen=True)
class ScheduleProblem:
    """Scheduling without jobs. ``costs`` goes by section, next treatment and month.

    The capacities are numbers of sections in a month. In the months ``paid_for``, the grinder is
    hired whatever is planned.
    """

    costs: Floats
    campaign_cost: float
    grindings: int
    replacements: int
    paid_for: frozenset[int] = frozenset()

    def with_hired(self, hired: frozenset[int]) -> Schedule:
        """The cheapest schedule that grinds in these months alone: an assignment problem."""
        sections, _, window = self.costs.shape
        places = [
            *[(NOTHING, 0)] * sections,
            *[(GRIND, month) for month in sorted(hired)] * self.grindings,
            *[(REPLACE, month) for month in range(window)] * self.replacements,
        ]
        actions, months = np.array(places).T
        costs = self.costs[:, actions, months]
        rows, chosen = linear_sum_assignment(costs)
        cost = costs[rows, chosen].sum() + self.campaign_cost * len(hired - self.paid_for)
        return Schedule(float(cost), hired, actions[chosen], months[chosen])

    def solve(self, hired: frozenset[int]) -> Schedule:
        """From the months ``hired``, add, drop or move a campaign for as long as that helps."""
        months = range(self.costs.shape[2])
        return with_best_months(self.with_hired, hired, months, not self.campaign_cost, len(months))


def with_best_months(
    with_hired: Callable[[frozenset[int]], Schedule],
    hired: frozenset[int],
    months: Sequence[int],
    is_free: bool,
    furthest: int,
) -> Schedule:
    """A schedule that no longer gains by adding, dropping or moving one month with the grinder.

    Args:
        with_hired: Gives the best schedule for some months with the grinder.
        hired: The months to start from.
        months: Those in which the grinder can come.
        is_free: Whether a month with the grinder costs nothing, so that it gets them all.
        furthest: The most months by which one move shifts a campaign.
    """
    if is_free:
        return with_hired(frozenset(months))
    hired = hired.intersection(months)
    best = with_hired(hired)
    tried = {hired}
    while others := [
        each for each in _neighbours(best.hired, months, furthest) if each not in tried
    ]:
        tried.update(others)
        best = min([best, *map(with_hired, others)], key=lambda each: each.cost)
    return best


def _neighbours(
    hired: frozenset[int], months: Sequence[int], furthest: int
) -> Iterator[frozenset[int]]:
    for month in months:
        yield hired ^ {month}
        if month not in hired:
            near = [other for other in sorted(hired) if abs(other - month) <= furthest]
            yield from (hired ^ {month, other} for other in near)
