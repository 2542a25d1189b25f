"""Tolls that take back what luck gives, so that knowing the future gains a plan little.

The guide says what each draw is worth to a rail that it tends. A toll is the expected worth less
the drawn one, and depends on no later draw. So its mean is 0, however wrong the guide is.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import AVERAGE, FAST, GRIND, NOTHING, REPLACE, Floats, Ints
from railmaint_solvers.bounds.guide import Guide, Rail

_RATES, _SLOW = range(3), -1
# The guide's values are rough on a small scale, so their slope is taken over a wide one: this
# many times the difference between a fast and a slow month, to either side.
_REACH = 1.5
# A new squat is short, so a millimetre on it does less harm than on the average squat.
_NEW_SQUATS_HARM = 0.8


class TimingTolls(NamedTuple):
    """``toll[month, grindings done, action]``, and the month after the guide's last grinding."""

    toll: Floats
    usual_ending: int


def plain_tolls(guide: Guide, growth: Ints) -> Floats:
    """By month, grindings done and action. A draw has the same toll whenever it is used up."""
    by_draw, rail = np.zeros((guide.months, guide.grindings + 1)), guide.start
    action = guide.advise(rail).action
    while action != REPLACE and rail.month + 1 < guide.months:
        if action == GRIND:
            rail = guide.after(rail, GRIND, AVERAGE)
            action = guide.advise(rail).action
            continue
        ahead = [guide.after(rail, NOTHING, rate) for rate in _RATES]
        advice, draw = [guide.advise(each) for each in ahead], rail.month - rail.ground
        drawn = growth[draw]
        by_draw[draw] = guide.chances @ [each.cost for each in advice] - advice[drawn].cost
        rail, action = ahead[drawn], advice[drawn].action
    return _by_month(by_draw)


def timing_tolls(guide: Guide, growth: Ints, births_per_month: float, new_mm: float) -> TimingTolls:
    """Tolls up to the last grinding, which also take back the gain of timing it by luck.

    A fast month does more harm just before a grinding than just after. So beside the guide's own
    rail, one that is ground too soon and those that are overdue get tolls of their own.
    ``new_mm`` is what a grinding takes off a new squat.
    """
    last = guide.grindings
    by_draw, per_mm = np.zeros((guide.months, last + 1)), np.zeros(guide.months + 1)
    rails, lead = {0: guide.start}, 0
    ground_in: list[int] = []
    for draw in range(guide.months - last - 1):
        while lead < last:
            rails[lead + 1] = guide.after(rails[lead], GRIND, AVERAGE)
            if guide.can_wait(rails[lead]) and guide.advise(rails[lead]).action != GRIND:
                break
            ground_in.append(draw + lead)
            lead += 1
        rails = {k: rail for k, rail in rails.items() if k < last and guide.can_wait(rail)}
        if not rails:
            break
        for ground, rail in rails.items():
            slope, by_draw[draw, ground], rails[ground] = _wait(guide, rail, growth[draw])
            if ground == min(lead, last - 1):
                per_mm[rail.month + 1 :] = slope
        known = sorted(rails)
        by_draw[draw] = np.interp(np.arange(last + 1), known, by_draw[draw, known])
    luck = (births_per_month - np.diff(guide.born)) * new_mm * _NEW_SQUATS_HARM * per_mm[:-1]
    toll = _by_month(by_draw) + _birth_tolls(luck, ground_in, last)
    return TimingTolls(toll, ground_in[-1] + 1 if ground_in else 0)


def _wait(guide: Guide, rail: Rail, drawn: int) -> tuple[float, float, Rail]:
    """The cost of 1 mm more of growth on any squat, the draw's toll, and the rail after it."""
    ahead = [guide.after(rail, NOTHING, rate) for rate in _RATES]
    expected_mm = guide.chances @ [each.length_mm for each in ahead]
    reach_mm = _REACH * (ahead[FAST].length_mm - ahead[_SLOW].length_mm)
    worse, better = (
        guide.advise(ahead[FAST]._replace(length_mm=length_mm.clip(min=0))).cost
        for length_mm in (expected_mm + reach_mm, expected_mm - reach_mm)
    )
    slope = (worse - better) / (2 * reach_mm.sum()) if reach_mm.sum() > 1e-6 else 0.0
    return slope, slope * (expected_mm - ahead[drawn].length_mm).sum(), ahead[drawn]


def _by_month(by_draw: Floats) -> Floats:
    """Only waiting uses up a draw, so a rail that was ground k times is k draws behind."""
    month, ground = np.indices(by_draw.shape)
    toll = np.zeros((*by_draw.shape, 2))
    toll[..., NOTHING] = by_draw[np.maximum(month - ground, 0), ground]
    return toll


def _birth_tolls(luck: Floats, ground_in: list[int], grindings: int) -> Floats:
    """New squats that come just after a grinding miss it, so a month with few of them is lucky.

    A plan pays that ``luck`` for the months by which it grinds sooner than the guide, and gets it
    back for those by which it grinds later.
    """
    toll = np.zeros((len(luck), grindings + 1, 2))
    # A grinding that the guide never does counts too, or the tolls would depend on what is to come.
    for ground, month in enumerate(ground_in + [len(luck)] * (grindings - len(ground_in))):
        toll[:month, ground, GRIND] = luck[:month][::-1].cumsum()[::-1]
        toll[month:, ground, NOTHING] = -luck[month:]
    return toll
