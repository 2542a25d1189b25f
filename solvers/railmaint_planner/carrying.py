"""Carrying an older survey forward, through the growth and the work since."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Floats
from railmaint_env.readers import PastWork
from railmaint_planner.growing import Growth
from railmaint_planner.months import days_in, months_on
from railmaint_planner.wear import BOTH_RAILS
from railmaint_solvers.work.access import Spans

# A history gives positions to the metre.
_ROUNDING_KM = 0.00051


def work_since(surveyed: date, jobs: Sequence[PastWork]) -> list[PastWork]:
    """The jobs that a survey does not show yet.

    Work on the survey's own day may have come before it, and is not credited a second time. The
    exception is an order's work on the first of its month, which was planned from such a survey.
    """
    return [
        job
        for job in jobs
        if job.date > surveyed or (job.date == surveyed and job.order and surveyed.day == 1)
    ]


def carried_forward(
    scenario: Scenario,
    survey: Survey,
    surveyed: date,
    month: date,
    jobs: Sequence[PastWork],
    zones_km: Spans,
) -> Survey:
    """The squats on the first of ``month``, after average growth and ``jobs``.

    As in the simulator, a squat that is treated in a month does not also grow in it. Jobs within
    ``month`` itself have been done already, and so are applied too. A grinding that is logged
    straight through one of the no-grind ``zones_km`` has not touched the squats there.
    """
    growth, length_mm = Growth(scenario, survey.position_km), survey.length_mm
    start, in_zone = min(surveyed, month), survey.inside(zones_km)
    while start <= month:
        end = months_on(start, 1)
        after_mm = length_mm
        if start < month:
            after_mm = growth.grown_mm(length_mm, (end - start).days / days_in(start))
        ground, gone = np.zeros((2, len(survey)), np.bool_)
        for job in jobs:
            if start <= job.date < end:
                treated = ground if job.work == "grind" else gone
                treated |= squats_under(scenario, survey, job)
        ground &= ~in_zone
        length_mm = np.where(gone, 0.0, np.where(ground, growth.ground_mm(length_mm), after_mm))
        start = end
    return with_lengths(survey, length_mm)


def squats_under(scenario: Scenario, survey: Survey, job: PastWork) -> Bools:
    """Which squats a job has treated."""
    km = survey.position_km
    if job.work == "replace":  # a squat on a boundary belongs to the section that starts there
        under = (job.start_km <= km) & ((km < job.end_km) | (job.end_km >= scenario.line.end_km))
    else:
        half_plug_km = scenario.order.plug_m / 2000 if job.work == "repair" else 0.0
        reach_km = half_plug_km + _ROUNDING_KM
        under = (job.start_km - reach_km <= km) & (km <= job.end_km + reach_km)
    if not survey.rails or not under.any():
        return under
    rail, near = job.rail, np.flatnonzero(under)
    if job.work == "repair" and not rail:  # one repair is on one rail: that of the longest squat
        rail = survey.rails[near[survey.length_mm[near].argmax()]]
    elif rail in BOTH_RAILS:
        return under
    under[near] = [survey.rails[each] == rail for each in near]
    return under


def with_lengths(survey: Survey, length_mm: Floats) -> Survey:
    """The same squats at other lengths. Those at one position may change places."""
    return Survey(
        survey.position_km, length_mm, survey.labels, rails=survey.rails, written=survey.written
    )
