"""The made-up line that ``railmaint init`` writes: 20 km of double track.

``scripts/make_example.py`` draws its surveys. They hold no dates. The dates of the surveys, the
history and the windows count from the month to be planned, so the example never goes stale.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from importlib.resources import files
from typing import NamedTuple

from railmaint_env.readers import csv_text
from railmaint_planner.months import months_on

LINE_NAME = "Example line"
HISTORY = "example-history.csv"
WINDOWS = "example-windows.csv"
NO_GRIND = "example-no-grind.csv"
# This one is of a single track, so that `railmaint run --survey` takes it too.
FIRST_TRACK = "example-survey.csv"
SECOND_TRACK = "example-survey-track-2.csv"
EARLIER_SURVEY = "example-survey-earlier.csv"
# How many months before the order each survey was made.
SURVEY_AGES = {EARLIER_SURVEY: 7, SECOND_TRACK: 1, FIRST_TRACK: 1}
_SURVEY_DAY = timedelta(days=9)
_MONTHS_OF_WINDOWS = 12


class PastJob(NamedTuple):
    """Work that was done on one stretch, once for each of ``months_ago``."""

    work: str
    track: str
    start_km: float
    end_km: float
    months_ago: tuple[int, ...]


PAST_JOBS = (
    PastJob("grind", "1", 130.0, 150.0, (118, 82)),
    PastJob("grind", "2", 130.0, 150.0, (117, 81, 45)),
    PastJob("grind", "1", 130.5, 134.5, (58, 34, 19)),
    PastJob("grind", "1", 141.75, 143.25, (40, 22, 4)),
    PastJob("replace", "1", 145.5, 147.5, (27,)),
    PastJob("grind", "2", 137.0, 139.5, (105, 93, 69, 57)),
    PastJob("grind", "2", 137.75, 138.5, (36, 27, 18)),
    PastJob("replace", "2", 134.0, 136.0, (30,)),
    PastJob("grind", "2", 146.0, 149.0, (25,)),
)


@dataclass(frozen=True)
class _WeeklyWindow:
    weekday: int
    start: time
    hours: float
    track: str
    start_km: float
    end_km: float


_WEEKLY_WINDOWS = (
    _WeeklyWindow(1, time(1, 0), 4.0, "1", 130.0, 140.0),
    _WeeklyWindow(3, time(1, 0), 4.0, "2", 130.0, 150.0),
    _WeeklyWindow(5, time(23, 30), 5.5, "1", 136.0, 150.0),
)


def survey_dates(month: date) -> dict[str, date]:
    """The day of each of the survey's files, the oldest first."""
    return {name: months_on(month, -age) + _SURVEY_DAY for name, age in SURVEY_AGES.items()}


def example_files(month: date) -> dict[str, bytes]:
    """The content of each of the example's files, for an order in ``month``."""
    stored = {name: (files(__name__) / name).read_bytes() for name in (*SURVEY_AGES, NO_GRIND)}
    return {**stored, HISTORY: _history(month).encode(), WINDOWS: _windows(month).encode()}


def _history(month: date) -> str:
    rows = [
        (months_on(month, -age) + _SURVEY_DAY, job.work, job.track, job.start_km, job.end_km)
        for job in PAST_JOBS
        for age in job.months_ago
    ]
    return csv_text(("date", "work", "track", "start_km", "end_km"), sorted(rows))


def _windows(month: date) -> str:
    rows = []
    for days in range((months_on(month, _MONTHS_OF_WINDOWS) - month).days):
        day = month + timedelta(days)
        for window in _WEEKLY_WINDOWS:
            if window.weekday == day.weekday():
                start = datetime.combine(day, window.start)
                end = start + timedelta(hours=window.hours)
                times = (f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}")
                rows.append((*times, window.track, window.start_km, window.end_km))
    return csv_text(("start", "end", "track", "start_km", "end_km"), rows)
