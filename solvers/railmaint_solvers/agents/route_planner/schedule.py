"""Choosing the months in which the grinder is hired, and each section's next treatment."""

from collections.abc import Iterator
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


@dataclass(frozen=True)
class ScheduleProblem:
    """``costs`` goes by section, next treatment and month. The capacities are for a month."""

    costs: Floats
    campaign_cost: float
    grindings: int
    replacements: int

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
        cost = costs[rows, chosen].sum() + self.campaign_cost * len(hired)
        return Schedule(float(cost), hired, actions[chosen], months[chosen])

    def solve(self, hired: frozenset[int]) -> Schedule:
        """From the months ``hired``, add, drop or move a campaign for as long as that helps."""
        window = self.costs.shape[2]
        if not self.campaign_cost:
            return self.with_hired(frozenset(range(window)))
        best, tried = self.with_hired(hired), {hired}
        while others := [each for each in _neighbours(best.hired, window) if each not in tried]:
            tried.update(others)
            best = min([best, *map(self.with_hired, others)], key=lambda each: each.cost)
        return best


def _neighbours(hired: frozenset[int], window: int) -> Iterator[frozenset[int]]:
    for month in range(window):
        yield hired ^ {month}
        if month not in hired:
            yield from (hired ^ {month, other} for other in sorted(hired))
