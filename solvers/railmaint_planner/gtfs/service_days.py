"""Which services run on which date, from calendar.txt, calendar_dates.txt or both."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from railmaint_env import InputError
from railmaint_env.readers import DAYS
from railmaint_planner.gtfs.feed import Feed

WEEK = timedelta(days=7)


class ServicePeriod(NamedTuple):
    """A row of calendar.txt. Both ends are included."""

    service: str
    first: date
    last: date
    weekdays: tuple[bool, ...]


@dataclass(frozen=True)
class Calendar:
    """When each service runs.

    Attributes:
        periods: The rows of calendar.txt.
        exceptions: By date and service: True if the service is added, and False if it is removed.
        first: The feed's first day.
        last: Its last day.
        reliable: The first and the last day for which the publisher vouches.
    """

    periods: list[ServicePeriod]
    exceptions: dict[date, dict[str, bool]]
    first: date
    last: date
    reliable: tuple[date, date]

    @property
    def services(self) -> set[str]:
        """Every service that the calendar mentions."""
        return {period.service for period in self.periods}.union(*self.exceptions.values())

    def covers(self, day: date) -> bool:
        """Whether ``day`` is within the feed."""
        return self.first <= day <= self.last

    def stand_in(self, day: date) -> date:
        """The day whose trains count for ``day``. Outside the feed, that is one week nearer it."""
        if day < self.first:
            return day + WEEK
        if day > self.last:
            return day - WEEK
        return day

    def regular_on(self, day: date) -> set[str]:
        """The services of ``day``, were it not for exceptions."""
        return {
            period.service
            for period in self.periods
            if period.first <= day <= period.last and period.weekdays[day.weekday()]
        }

    def services_on(self, day: date) -> set[str]:
        """The services that run on ``day``."""
        changes = self.exceptions.get(day, {})
        return {each for each in self.regular_on(day) | changes.keys() if changes.get(each, True)}


def read_calendar(feed: Feed) -> Calendar:
    """The feed's calendar.

    Raises:
        InputError: If a row cannot be read, or the feed has no dates.
    """
    periods: list[ServicePeriod] = []
    exceptions = defaultdict[date, dict[str, bool]](dict)
    if "calendar.txt" in feed.sizes:
        columns = f"service_id start_date end_date {' '.join(DAYS)}"
        periods += feed.records("calendar.txt", _period, columns)
    if "calendar_dates.txt" in feed.sizes:
        columns = "service_id date exception_type"
        for service, day, added in feed.records("calendar_dates.txt", _exception, columns):
            exceptions[day][service] = added
    days = [day for period in periods for day in (period.first, period.last)]
    days += [day for day, changes in exceptions.items() if any(changes.values())]
    if not days:
        raise InputError(f"{feed.source} has no dates in calendar.txt or calendar_dates.txt")
    return Calendar(periods, dict(exceptions), min(days), max(days), _reliable(feed))


def _reliable(feed: Feed) -> tuple[date, date]:
    def ends(first: str, last: str) -> tuple[date, date]:
        return _date(first) if first else date.min, _date(last) if last else date.max

    if "feed_info.txt" in feed.sizes:
        # Nothing is counted from this file, so a fault in it need not stop the work.
        with suppress(InputError):
            for period in feed.records("feed_info.txt", ends, "", "feed_start_date feed_end_date"):
                return period
    return date.min, date.max


def _period(service: str, first: str, last: str, *weekdays: str) -> ServicePeriod:
    if not set(weekdays) <= {"0", "1", ""}:
        raise ValueError("each day of the week must be 0 or 1")
    return ServicePeriod(service, _date(first), _date(last), tuple(day == "1" for day in weekdays))


def _exception(service: str, day: str, kind: str) -> tuple[str, date, bool]:
    if kind not in ("1", "2"):
        raise ValueError(f"exception_type must be 1 or 2, not {kind!r}")
    return service, _date(day), kind == "1"


def _date(text: str) -> date:
    if not re.fullmatch(r"\d{4}-?\d\d-?\d\d", text):
        raise ValueError(f"{text!r} is not a date written YYYYMMDD")
    return date.fromisoformat(text.replace("-", ""))
