"""When each squat is treated, and which need a restriction until then."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from railmaint_env import Scenario, Survey
from railmaint_env.model import FAST, Bools, squat_ceiling_mm
from railmaint_planner.condition.growth import SquatGrowth, due_dates
from railmaint_planner.months import last_day, moment_of
from railmaint_solvers.work.plan import Slot

Days = NDArray[np.datetime64]
NEVER = np.datetime64(date.max)


@dataclass(frozen=True)
class Exposure:
    """From when a squat may be over the limit, and on which day that ends, if it does."""

    since: date
    until: date | None


def days_due(scenario: Scenario, survey: Survey, month: date) -> Days:
    """The day on which fast growth takes each squat past the limit, if there is a limit."""
    if math.isinf(squat_ceiling_mm(scenario)):
        return np.full(len(survey), NEVER)
    days = due_dates(scenario, survey.position_km, survey.length_mm, month)
    return np.array(days, "datetime64[D]")


def days_cured_by_grinding(
    scenario: Scenario, survey: Survey, month: date, ground: Bools, slots: Sequence[Slot]
) -> Days:
    """The day on which the grinder takes each squat under the limit for the rest of the month."""
    fast = SquatGrowth(scenario, survey.position_km, FAST)
    at_worst_mm = np.maximum(
        fast.ground_mm(fast.grown_mm(survey.length_mm)),
        fast.grown_mm(fast.ground_mm(survey.length_mm)),
    )
    cured = ground & (at_worst_mm <= squat_ceiling_mm(scenario))
    days = np.full(len(survey), NEVER)
    for slot in slots:  # a squat under two nights' clusters may be in the margin of the first
        days[cured & survey.inside(slot.clusters)] = moment_of(slot.end_hour, month).date()
    return days


def exposures(due: Days, cured: Days, month: date) -> dict[int, Exposure]:
    """The squats that may be over the limit in ``month`` before the day on which they are cured."""
    exposed = (due <= np.datetime64(last_day(month))) & (due <= cured)
    return {
        squat: Exposure(due[squat].item(), None if cured[squat] == NEVER else cured[squat].item())
        for squat in np.flatnonzero(exposed).tolist()
    }
