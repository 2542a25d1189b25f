"""One section's cheapest future, for each choice of its next treatment.

The section is played forward under the mean month's laws. Of all plans that leave the rail the
same number of grindings in some month, only the most promising goes on.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import compiled, record_type
from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, effect_of, length_after, life_left
from railmaint_solvers.agents.route_planner.terms import Squats, Terms

# A plan's ``promise`` is its cost so far, plus the work that its squats' lengths have stored up.
_PLAN = record_type(
    [(name, np.float64) for name in ("cost", "promise", "mean_mm", "backlog", "repairs")]
)
# A plan is dropped when it promises this much more than the best, in full prices of a grinding.
# It must leave room for a worn rail to run on, since its replacement wipes out any length.
_MARGIN = 1.6
# A later first grinding that wastes this much of its price is not played out, but estimated.
_WASTEFUL = 0.3


class _Plans(NamedTuple):
    """Room for the plans of two months in turn, and for two more: see the indices below."""

    figures: NDArray[Any]
    length_mm: Floats


_TRIAL, _WAITING = 0, 1


@compiled(allocates=False, forceinline=True)
def _index(month: int, grindings_left: int) -> int:
    return 2 + 2 * grindings_left + month % 2


@compiled()
def costs_to_go(squats: Squats, terms: Terms, law: Floats, window: int) -> tuple[Floats, float]:
    """The cost by next treatment and its month, and the cheapest plan's repairs a month.

    Rows ``GRIND`` and ``REPLACE`` have a column for each month of the ``window``, and that
    grinding pays for no campaign. Row ``NOTHING`` has the cost of waiting through the window.
    """
    rail, share = terms.rail, terms.prices.campaign_share
    room = _index(1, rail.max_grindings) + 1
    plans = _Plans(np.zeros(room, _PLAN), np.empty((room, len(squats.length_mm))))
    for i, length_mm in enumerate(squats.length_mm):
        plans.length_mm[_WAITING, i] = length_mm
    costs, least, repairs = np.full((3, window), np.inf), np.inf, 0.0
    waste, life = np.zeros(window), rail.final_value / (rail.max_grindings + 1)
    for month in range(window):
        _play(plans, _WAITING, NOTHING, month, squats, terms, law)
        if_waiting = plans.figures[_TRIAL].promise
        for action in (GRIND, REPLACE, NOTHING):
            if not _worth_trying(action, rail.grindings_left, month):
                continue
            _play(plans, _WAITING, action, month, squats, terms, law)
            more = plans.figures[_TRIAL].promise + life - if_waiting
            if action == NOTHING:
                _keep(plans, _WAITING)
                if month < window - 1:
                    continue
            elif action == GRIND and month and more > _WASTEFUL * _full_price(terms):
                waste[month] = more
                continue
            left = rail.max_grindings if action == REPLACE else rail.grindings_left - action
            cost, done = _finish(plans, left, month + 1, squats, terms, law)
            costs[action, month] = cost - share * (action == GRIND)
            if cost < least:
                least, repairs = cost, done / len(squats.weight)
    for month in range(window):
        costs[NOTHING, month] = costs[NOTHING, window - 1]
        if waste[month]:
            costs[GRIND, month] = costs[NOTHING, month] + waste[month]
    return costs, repairs


@compiled(allocates=False, forceinline=True)
def _worth_trying(action: int, grindings_left: int, month: int) -> bool:
    """Replacing a rail with much life left is a last resort, and so is tried only at once."""
    if action == REPLACE:
        return grindings_left <= 1 or month == 0
    return action == NOTHING or grindings_left > 0


@compiled(allocates=False)
def _finish(
    plans: _Plans, grindings_left: int, first: int, squats: Squats, terms: Terms, law: Floats
) -> tuple[float, float]:
    """The least cost of going on from the trial in month ``first``, and that plan's repairs."""
    rail, prices, figures = terms.rail, terms.prices, plans.figures
    most, months = rail.max_grindings, len(squats.weight)
    life = rail.final_value / (most + 1)
    margin = _MARGIN * _full_price(terms) + prices.replacement - rail.final_value
    for left in range(most + 1):
        figures[_index(first, left)].promise = np.inf
    _keep(plans, _index(first, grindings_left))
    for month in range(first, months):
        best = np.inf
        for left in range(most + 1):
            figures[_index(month + 1, left)].promise = np.inf
            best = min(best, figures[_index(month, left)].promise - left * life)
        for left in range(most + 1):
            if figures[_index(month, left)].promise - left * life > best + margin:
                continue
            for action in (NOTHING, GRIND if left else REPLACE):
                _play(plans, _index(month, left), action, month, squats, terms, law)
                after = _index(month + 1, most if action == REPLACE else left - action)
                if figures[_TRIAL].promise < figures[after].promise:
                    _keep(plans, after)

    least, repairs = np.inf, 0.0
    for left in range(most + 1):
        plan = figures[_index(months, left)]
        cost = plan.promise - left * life
        if cost < np.inf and not rail.goes_on:
            worth = life_left(most - left, plan.mean_mm, most, rail.depth_mm)
            cost = plan.cost - rail.final_value * worth
        if cost < least:
            least, repairs = cost, plan.repairs
    return least, repairs


@compiled(allocates=False, forceinline=True)
def _full_price(terms: Terms) -> float:
    """A grinding, with its shares of a campaign and of the rail's life."""
    life = terms.rail.final_value / (terms.rail.max_grindings + 1)
    return terms.prices.grinding + terms.prices.campaign_share + life


@compiled(allocates=False, forceinline=True)
def _keep(plans: _Plans, index: int) -> None:
    plans.figures[index] = plans.figures[_TRIAL]
    trial_mm, kept_mm = plans.length_mm[_TRIAL], plans.length_mm[index]
    for i in range(len(trial_mm)):
        kept_mm[i] = trial_mm[i]


@compiled(allocates=False, forceinline=True, fastmath={"reassoc"})
def _play(
    plans: _Plans, index: int, action: int, month: int, squats: Squats, terms: Terms, law: Floats
) -> None:
    """Make the trial that plan after one more month."""
    rail, crew, prices = terms.rail, terms.crew, terms.prices
    effect, weight = effect_of(action, law, rail.growth_factor), squats.weight[month]
    before_mm, after_mm = plans.length_mm[index], plans.length_mm[_TRIAL]
    count = total_mm = due = over = 0.0
    for i in range(len(weight)):
        before, squats_here = before_mm[i], weight[i]
        length = length_after(before, effect)
        repaired = (before if action == NOTHING else length) >= crew.from_mm
        length = after_mm[i] = 0.0 if repaired else length
        due += squats_here if repaired else 0.0
        over += squats_here if length > terms.squat_limit_mm else 0.0
        count += squats_here
        total_mm += squats_here * length
    new = squats.newcomer[month]
    if new >= 0:
        total_mm += weight[new] * (squats.length_mm[new] - after_mm[new])
        after_mm[new] = squats.length_mm[new]

    plan, trial = plans.figures[index], plans.figures[_TRIAL]
    trial.mean_mm, trial.repairs = total_mm / max(count, 1e-9), plan.repairs + due
    trial.backlog = max(plan.backlog * (action == NOTHING) + due - crew.per_month, 0.0)
    trial.cost = (
        plan.cost
        + trial.mean_mm
        + prices.repair * due
        + (prices.grinding + prices.campaign_share) * (action == GRIND)
        + prices.replacement * (action == REPLACE)
        + prices.over_squat_limit * ((over > 0) | (trial.backlog > crew.can_wait))
        + prices.over_mean_limit * (trial.mean_mm > terms.mean_limit_mm)
    )
    stored = _full_price(terms) * trial.mean_mm / rail.depth_mm
    if crew.from_mm < np.inf:
        stored = min(stored, prices.repair * total_mm / crew.from_mm)
    trial.promise = trial.cost + stored
