"""Calendar months, each given by its first day."""

import calendar
from datetime import date, datetime, time, timedelta

from railmaint_env import InputError

_MEAN_MONTH_DAYS = 365.25 / 12
# The outlook and the due dates look two years ahead, which must stay inside the calendar.
_YEARS = range(1900, 9900)


def as_day(day: date | str) -> date:
    """A date, or one written YYYY-MM-DD. Other forms are refused: 01/02/2024 is two days."""
    try:
        found = date.fromisoformat(day.strip()) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"{day!r} is not a date written YYYY-MM-DD") from None
    if found.year not in _YEARS:
        raise InputError(f"check the year of {found}")
    return date(found.year, found.month, found.day)


def as_month(month: date | str) -> date:
    """The first day of the month of a date, or of one written YYYY-MM."""
    try:
        day = datetime.strptime(month.strip(), "%Y-%m") if isinstance(month, str) else month
    except ValueError:
        raise InputError(f"{month!r} is not a month written YYYY-MM") from None
    return as_day(day).replace(day=1)


def months_on(month: date, months: int) -> date:
    """The first day of the month that comes so many after ``month``.

    >>> months_on(date(2027, 11, 20), 3)
    datetime.date(2028, 2, 1)
    """
    years, index = divmod(month.month - 1 + months, 12)
    return date(month.year + years, index + 1, 1)


def days_in(month: date) -> int:
    """The length of a month."""
    return calendar.monthrange(month.year, month.month)[1]


def last_day(month: date) -> date:
    """The last day of a month."""
    return month.replace(day=days_in(month))


def months_between(first: date, second: date) -> float:
    """Calendar months, so that the same day of the next month is exactly one on.

    >>> months_between(date(2024, 2, 1), date(2024, 5, 1))
    3.0
    """
    whole = 12 * (second.year - first.year) + second.month - first.month
    return whole + (second.day - first.day) / _MEAN_MONTH_DAYS


def hour_of(moment: datetime, month: date) -> float:
    """A clock time as hours from the start of ``month``."""
    return (moment - datetime.combine(month, time())) / timedelta(hours=1)


def moment_of(hour: float, month: date) -> datetime:
    """The clock time so many hours after the start of ``month``."""
    return datetime.combine(month, time()) + timedelta(hours=hour)
