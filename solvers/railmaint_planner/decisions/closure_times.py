"""The windows in which the repairs and the renewals are made."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from railmaint_env.model import REPLACE
from railmaint_env.readers import Window
from railmaint_planner.decisions.jobs import PlannedJob, squats_in
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.decisions.protection import Days
from railmaint_planner.months import last_day
from railmaint_solvers.work.access import Span


def windows_for(
    problem: PlanningProblem, places_km: Sequence[Span], due: Sequence[date]
) -> list[Window | None]:
    """For each piece of work, a window that covers it in time, or None if there is none.

    How long the work takes is not known, so it is spread over the windows that would do.

    Args:
        problem: The territory, with its windows.
        places_km: Where each piece of work lies on the chain.
        due: The last day for each.
    """
    windows = _windows_to_come(problem)
    load: Counter[datetime] = Counter()
    chosen: list[Window | None] = [None] * len(due)
    for index in sorted(range(len(due)), key=due.__getitem__):
        start_km, end_km = places_km[index]
        track = problem.territory.track_at((start_km + end_km) / 2)
        in_time = [
            window
            for window in windows
            if window.start_km <= start_km + 1e-9
            if end_km - 1e-9 <= window.end_km
            if day_of(window) <= due[index]
            if problem.territory.track_at((window.start_km + window.end_km) / 2) is track
        ]
        if in_time:
            window = chosen[index] = min(in_time, key=lambda each: (load[each.start], each.start))
            load[window.start] += 1
    return chosen


def windows_of_renewals(
    problem: PlanningProblem, jobs: Sequence[PlannedJob], due: Days
) -> dict[PlannedJob, Window]:
    """A window before the first of its squats passes the limit, or else any in the month."""
    renewals = [job for job in jobs if job.action == REPLACE]
    places_km = [job.span for job in renewals]
    end = last_day(problem.month)
    days_before = [(due[squats_in(problem.survey, span)] - 1).tolist() for span in places_km]
    first_due = [min([end, *days]) for days in days_before]
    early = windows_for(problem, places_km, first_due)
    late = windows_for(problem, places_km, [end] * len(renewals))
    chosen = zip(renewals, early, late, strict=True)
    return {job: window for job, first, second in chosen if (window := first or second)}


def day_of(window: Window) -> date:
    """The day by which work in ``window`` is done."""
    return (window.end - timedelta(seconds=1)).date()


def _windows_to_come(problem: PlanningProblem) -> list[Window]:
    """The windows of the month. Those before the newest survey have passed."""
    surveyed = [day for track in problem.territory.tracks for day, _ in track.surveys if day]
    start = datetime.combine(max([problem.month, *surveyed]), time())
    end = last_day(problem.month)
    return [
        each for each in problem.access.windows or () if start < each.end and day_of(each) <= end
    ]
