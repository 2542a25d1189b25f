"""Carrying an older survey forward, through the growth and the work since."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Floats
from railmaint_env.readers import PastWork
from railmaint_planner.condition.growth import SquatGrowth, due_dates
from railmaint_planner.condition.treated import Treated, treated_by
from railmaint_planner.months import days_in, months_on
from railmaint_solvers.work.access import Spans


@dataclass(frozen=True)
class Step:
    """A month or a part of one: the squats ground and taken out in it, and the lengths after it."""

    share_of_month: float
    ground: Bools
    gone: Bools
    length_mm: Floats


@dataclass(frozen=True)
class Projection:
    """A survey's squats on a later day. All goes by their index in that survey.

    Attributes:
        length_mm: Their lengths on that day.
        untreated_mm: Their lengths if no work had been done.
        removed: The job that took a squat out.
        kept: The job that may have treated a squat, and why it is not credited.
        steps: How the lengths came about, month by month.
    """

    length_mm: Floats
    untreated_mm: Floats
    removed: dict[int, PastWork]
    kept: dict[int, tuple[PastWork, str]]
    steps: tuple[Step, ...] = ()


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
    until: date,
    jobs: Sequence[PastWork],
    zones_km: Spans,
    factors: Floats | None = None,
) -> Projection:
    """The squats on the day ``until``, after average growth and ``jobs``.

    As in the simulator, a squat that is treated in a month does not also grow in it. Jobs later in
    the month of ``until`` have been done already, and so are applied too. A grinding that is logged
    straight through one of the no-grind ``zones_km`` has not touched the squats there.
    ``factors`` gives each squat a growth factor in place of the scenario's.
    """
    growth = SquatGrowth(scenario, survey.position_km, factors=factors)
    in_zone = survey.inside(zones_km)
    length_mm = survey.length_mm
    untreated_mm = survey.length_mm
    removed: dict[int, PastWork] = {}
    kept: dict[int, tuple[PastWork, str]] = {}
    steps = []
    start = min(surveyed, until)
    while start <= until:
        end = months_on(start, 1)
        share = (min(end, until) - start).days / days_in(start)
        after_mm = growth.grown_mm(length_mm, share) if share else length_mm
        untreated_mm = growth.grown_mm(untreated_mm, share) if share else untreated_mm
        ground, gone = np.zeros((2, len(survey)), np.bool_)
        for job in (job for job in jobs if start <= job.date < end):
            treated = treated_by(job, scenario, survey, after_mm)
            if job.date > until:
                treated = _in_time(treated, job, scenario, survey, length_mm)
            kept |= {i: (job, why) for i, why in treated.in_doubt.items() if i not in removed}
            (ground if job.work == "grind" else gone)[treated.surely] = True
            for squat in treated.surely.tolist() if job.work != "grind" else ():
                removed.setdefault(squat, job)
                kept.pop(squat, None)
        ground &= ~in_zone
        length_mm = np.where(gone, 0.0, np.where(ground, growth.ground_mm(length_mm), after_mm))
        steps.append(Step(share, ground, gone, length_mm))
        start = end
    return Projection(length_mm, untreated_mm, removed, kept, tuple(steps))


def _in_time(
    treated: Treated, job: PastWork, scenario: Scenario, survey: Survey, length_mm: Floats
) -> Treated:
    """A job within the order's month does nothing for a squat that passes the limit before it."""
    squats = treated.surely
    month = job.date.replace(day=1)
    days = due_dates(scenario, survey.position_km[squats], length_mm[squats], month)
    is_late = np.array([day < job.date for day in days], np.bool_)
    reason = "it is dated within this month, after the squat may pass the limit"
    late = dict.fromkeys(squats[is_late].tolist(), reason)
    return Treated(squats[~is_late], treated.in_doubt | late)


def with_lengths(survey: Survey, length_mm: Floats) -> Survey:
    """The same squats at other lengths. Those at one position may change places."""
    return Survey(
        survey.position_km, length_mm, survey.labels, rails=survey.rails, written=survey.written
    )
