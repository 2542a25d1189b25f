"""The penalties of the information relaxation, which charge a plan for lucky growth.

A plan that knows the future could exploit every slow month. So for each draw of growth it pays the
cost that was expected before the draw, less the cost that is expected after it. Both come from
the value approximation, along the path that its own plan takes. A penalty depends on no later draw,
so its mean is 0. A poor approximation therefore makes the bound loose, but never wrong.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import AVERAGE, FAST, GRIND, NOTHING, REPLACE, Floats, Ints
from railmaint_solvers.bounds.value_approximation import RailState, ValueApproximation

_RATES = range(3)
_SLOW = -1
# The approximate values are rough on a small scale, so their slope is measured over a wide one:
# this many times the difference between a fast and a slow month, to either side.
_SLOPE_WIDTH = 1.5
# A new squat is short, so a millimetre on it does less harm than on the average squat.
_NEW_SQUATS_HARM = 0.8


class TimingPenalties(NamedTuple):
    """Dual penalties that also charge for the timing of each grinding.

    Attributes:
        dual_penalty: By month, grindings done and action.
        usual_ending: The month after the last grinding of the approximation's own plan.
    """

    dual_penalty: Floats
    usual_ending: int


def growth_penalties(values: ValueApproximation, growth: Ints) -> Floats:
    """Penalties under which a draw of growth costs the same in whichever month a plan meets it.

    Args:
        values: The section's value approximation.
        growth: The episode's draws, of which each month of waiting takes the next.

    Returns:
        The penalty by month, grindings done and action.
    """
    by_draw = np.zeros((values.months, values.grindings_left + 1))
    rail = values.start
    action = values.best_plan(rail).action
    while action != REPLACE and rail.month + 1 < values.months:
        if action == GRIND:
            rail = values.after(rail, GRIND, AVERAGE)
            action = values.best_plan(rail).action
            continue
        next_rails = [values.after(rail, NOTHING, rate) for rate in _RATES]
        plans = [values.best_plan(each) for each in next_rails]
        draw = rail.month - rail.grindings_done
        rate = growth[draw]
        expected_cost = values.chances @ [plan.cost for plan in plans]
        by_draw[draw] = expected_cost - plans[rate].cost
        rail = next_rails[rate]
        action = plans[rate].action
    return _by_month(by_draw)


def timing_penalties(
    values: ValueApproximation, growth: Ints, births_per_month: float, new_mm: float
) -> TimingPenalties:
    """Penalties up to the last grinding, which also charge for timing a grinding by luck.

    A fast month does more harm just before a grinding than just after it. So several rails are
    followed side by side, each with its own penalties: the one that is ground on time, one that is
    ground too soon, and those whose grinding is overdue.

    Args:
        values: The section's value approximation.
        growth: The episode's draws, of which each month of waiting takes the next.
        births_per_month: The mean number of new squats.
        new_mm: What a grinding takes off a new squat.

    Returns:
        The penalties, and the month in which the rail's last stretch of life usually begins.
    """
    most = values.grindings_left
    by_draw = np.zeros((values.months, most + 1))
    cost_per_mm = np.zeros(values.months + 1)
    # By the number of grindings done. The rail that is ground on time has had ``on_time`` of them.
    rails = {0: values.start}
    on_time = 0
    grinding_months: list[int] = []
    for draw in range(values.months - most - 1):
        while on_time < most:
            rail = rails[on_time]
            rails[on_time + 1] = values.after(rail, GRIND, AVERAGE)
            if values.can_wait(rail) and values.best_plan(rail).action != GRIND:
                break
            grinding_months.append(draw + on_time)
            on_time += 1
        rails = {
            done: rail for done, rail in rails.items() if done < most and values.can_wait(rail)
        }
        if not rails:
            break
        for done, rail in rails.items():
            slope, penalty, next_rail = _wait(values, rail, growth[draw])
            by_draw[draw, done] = penalty
            rails[done] = next_rail
            if done == min(on_time, most - 1):
                cost_per_mm[rail.month + 1 :] = slope
        followed = sorted(rails)
        by_draw[draw] = np.interp(np.arange(most + 1), followed, by_draw[draw, followed])
    births_spared = births_per_month - np.diff(values.born)
    luck = births_spared * new_mm * _NEW_SQUATS_HARM * cost_per_mm[:-1]
    dual_penalty = _by_month(by_draw) + _birth_penalties(luck, grinding_months, most)
    return TimingPenalties(dual_penalty, grinding_months[-1] + 1 if grinding_months else 0)


def _wait(values: ValueApproximation, rail: RailState, rate: int) -> tuple[float, float, RailState]:
    """Let a month of this ``rate`` pass.

    Returns:
        The cost of 1 mm more growth on any squat, the month's penalty, and the rail after it.
    """
    next_rails = [values.after(rail, NOTHING, each) for each in _RATES]
    expected_mm = values.chances @ [each.length_mm for each in next_rails]
    width_mm = _SLOPE_WIDTH * (next_rails[FAST].length_mm - next_rails[_SLOW].length_mm)

    def cost_at(length_mm: Floats) -> float:
        return values.best_plan(next_rails[FAST]._replace(length_mm=length_mm.clip(min=0))).cost

    rise = cost_at(expected_mm + width_mm) - cost_at(expected_mm - width_mm)
    slope = rise / (2 * width_mm.sum()) if width_mm.sum() > 1e-6 else 0.0
    penalty = slope * (expected_mm - next_rails[rate].length_mm).sum()
    return slope, penalty, next_rails[rate]


def _by_month(by_draw: Floats) -> Floats:
    """Only waiting uses up a draw, so a rail that was ground k times is k draws behind."""
    month, done = np.indices(by_draw.shape)
    penalty = np.zeros((*by_draw.shape, 2))
    penalty[..., NOTHING] = by_draw[np.maximum(month - done, 0), done]
    return penalty


def _birth_penalties(luck: Floats, grinding_months: list[int], grindings: int) -> Floats:
    """New squats that come just after a grinding miss it, so a month with few of them is lucky.

    A plan pays that ``luck`` for each month by which it grinds before the ``grinding_months``, and
    gets it back for each month by which it grinds after them.
    """
    months = len(luck)
    penalty = np.zeros((months, grindings + 1, 2))
    # A grinding that is never done counts too, or the penalties would depend on what is to come.
    never = [months] * (grindings - len(grinding_months))
    for done, month in enumerate(grinding_months + never):
        penalty[:month, done, GRIND] = luck[:month][::-1].cumsum()[::-1]
        penalty[month:, done, NOTHING] = -luck[month:]
    return penalty
