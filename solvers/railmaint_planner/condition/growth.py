"""The env's laws, applied to squats of any sections at once."""

import math
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    AVERAGE,
    FAST,
    GRIND,
    NOTHING,
    Floats,
    advanced,
    squat_ceiling_mm,
    squat_laws,
)
from railmaint_planner.months import days_in, months_on

_MONTHS_AHEAD = 24


class GrowthEstimate(NamedTuple):
    """The likeliest growth factors of some squats or pieces, and their standard deviations."""

    factor: Floats
    sd: Floats


def growth_factors(scenario: Scenario, position_km: Floats) -> Floats:
    """The scenario's growth factor at each position."""
    line = scenario.line
    return np.asarray(np.resize(line.growth_factor, line.sections)[line.section_of(position_km)])


class SquatGrowth:
    """A month of average or ``FAST`` growth or grinding, for squats at these positions.

    ``factors`` gives each squat a growth factor in place of the scenario's.
    """

    def __init__(
        self,
        scenario: Scenario,
        position_km: Floats,
        pace: int = AVERAGE,
        factors: Floats | None = None,
    ) -> None:
        if factors is None:
            factors = growth_factors(scenario, position_km)
        self._groups = [
            (factor, np.flatnonzero(factors == factor)) for factor in np.unique(factors).tolist()
        ]
        self._law = squat_laws(scenario)[pace]

    def grown_mm(self, length_mm: Floats, share_of_month: float = 1.0) -> Floats:
        """The lengths after a month, or a part of one, without work."""
        after_mm = np.empty(len(length_mm))
        for factor, alike in self._groups:
            growth_factor = factor * share_of_month
            after_mm[alike] = advanced(length_mm[alike], NOTHING, self._law, growth_factor)
        return after_mm

    def ground_mm(self, length_mm: Floats) -> Floats:
        """The lengths after a month in which they are ground."""
        return advanced(length_mm.copy(), GRIND, self._law, 1.0)


def due_dates(
    scenario: Scenario, position_km: Floats, length_mm: Floats, month: date
) -> list[date]:
    """The day on which fast growth takes each squat past the limit, at most two years away.

    One that is over it already is due on the first of ``month``. Where there is no limit, a
    squat is due when it becomes severe.
    """
    most_mm = squat_ceiling_mm(scenario)
    if math.isinf(most_mm):
        most_mm = scenario.limits.severe_mm
    growth = SquatGrowth(scenario, position_km, FAST)
    days = np.where(length_mm > most_mm, 0, -1)
    for start in (months_on(month, ahead) for ahead in range(_MONTHS_AHEAD)):
        after_mm = growth.grown_mm(length_mm)
        passes = (days < 0) & (after_mm > most_mm)
        share = (most_mm - length_mm[passes]) / (after_mm - length_mm)[passes]
        days[passes] = (start - month).days + (share * days_in(start)).astype(np.int64)
        length_mm = after_mm
    days[days < 0] = (months_on(month, _MONTHS_AHEAD) - month).days
    return [month + timedelta(each) for each in days.tolist()]
