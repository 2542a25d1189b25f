"""Whether a budget holds the line steady, and the search for the least one that does.

A future is steady if the budget leaves it about as well off as no budget would: with hardly more
speed restrictions, and with hardly less life in the rail. Life above today's is not asked for.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.figures import Played
from railmaint_planner.forecast.playing import PlayedMonth

# A budget is steady if this share of the futures is.
_STEADY_SHARE = 0.8
# A future may have so many times the restrictions, and a lone squat's for a month a year besides.
_MORE_RESTRICTIONS = 1.5
# It may lose rail that is worth this share of what it would spend without a budget.
_LOST_VALUE = 0.05
# The search stops when the budgets that do and do not suffice are this close, or after so many.
_CLOSE_ENOUGH = 1.2
_MOST_TRIES = 4


@dataclass(frozen=True)
class Steadiness:
    """The yardstick: the ``unlimited`` futures, and what the rail is worth at the start."""

    problem: PlanningProblem
    unlimited: Played
    value_now: float

    def holds(
        self,
        play: Callable[[int], Iterable[PlayedMonth]],
        advance: Callable[[int], None] = lambda tried: None,
    ) -> bool:
        """Whether enough futures are steady. It plays no more of them than it takes to know.

        Args:
            play: Gives the months of the future with an index.
            advance: Hears how many futures have been tried.
        """
        count = len(self.unlimited)
        needed = self._futures_needed
        steady = 0
        for tried, index in enumerate(self._dearest_first(), start=1):
            steady += self._is_steady(play(index), self.unlimited[index])
            advance(tried)
            if steady >= needed or steady + count - tried < needed:
                break
        return steady >= needed

    def least_budget(
        self, known: Mapping[float, bool], holds_with: Callable[[float], bool]
    ) -> tuple[float | None, float | None]:
        """The least budget that was found steady, and the largest below it that is not.

        Args:
            known: Whether each budget that has been played is steady.
            holds_with: Plays one more.
        """
        results = dict(known)
        for _ in range(_MOST_TRIES):
            amount = self._next_try(*_bracket(results))
            if amount is None or amount in results:
                break
            results[amount] = holds_with(amount)
        return _bracket(results)

    @property
    def _futures_needed(self) -> int:
        """How many futures must be steady for a budget to be."""
        return math.ceil(_STEADY_SHARE * len(self.unlimited) - 1e-9)

    def _next_try(self, enough: float | None, too_little: float | None) -> float | None:
        if enough is None:
            dearest_years = sorted(map(_dearest_year, self.unlimited))
            likely = dearest_years[self._futures_needed - 1]
            least = too_little or 0.0
            if likely > _CLOSE_ENOUGH**2 * least > 0:  # less than the free plan's peak often does
                return _round_amount(math.sqrt(likely * least))
            return _round_amount(max(likely, _CLOSE_ENOUGH**2 * least))
        if too_little and enough <= _CLOSE_ENOUGH * too_little:
            return None
        return _round_amount(max(math.sqrt(enough * (too_little or 0.0)), 0.7 * enough))

    def _dearest_first(self) -> list[int]:
        futures = range(len(self.unlimited))
        return sorted(futures, key=lambda index: -_dearest_year(self.unlimited[index]))

    def _is_steady(self, months: Iterable[PlayedMonth], free: Sequence[PlayedMonth]) -> bool:
        allowed_km = _MORE_RESTRICTIONS * sum(each.restricted_km for each in free)
        allowed_km += self._lone_restriction_km() * len(free) / YEAR_MONTHS
        rail_value = 0.0
        for month in months:
            allowed_km -= month.restricted_km
            rail_value = month.rail_value
            if allowed_km < -1e-9:
                return False
        allowed_loss = _LOST_VALUE * sum(each.spending for each in free)
        return rail_value >= min(self.value_now, free[-1].rail_value) - allowed_loss

    def _lone_restriction_km(self) -> float:
        problem = self.problem
        if problem.by_stretch:
            return 2 * problem.scenario.jobs.restriction_margin_km
        line = problem.scenario.line
        return (line.end_km - line.start_km) / line.sections


def _bracket(results: Mapping[float, bool]) -> tuple[float | None, float | None]:
    enough = min((amount for amount, holds in results.items() if holds), default=None)
    less = [amount for amount in results if enough is None or amount < enough]
    return enough, max(less, default=None)


def _dearest_year(months: Sequence[PlayedMonth]) -> float:
    return max(
        sum(each.spending for each in months[first : first + YEAR_MONTHS])
        for first in range(0, len(months), YEAR_MONTHS)
    )


def _round_amount(amount: float) -> float:
    """Up to two significant digits.

    >>> _round_amount(1_234_567), _round_amount(0)
    (1300000.0, 0.0)
    """
    if amount <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return round(math.ceil(amount / step - 1e-9) * step, 6)
