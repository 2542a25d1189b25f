"""Dates on the command line."""

from datetime import date, datetime

from railmaint_env import InputError


def parse_date(text: str) -> date:
    """An ISO date. Other forms are refused, since 01/02/2024 is two different days."""
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{text!r} is not a date written YYYY-MM-DD") from None


def parse_month(text: str) -> date:
    """The first day of a month written YYYY-MM."""
    try:
        return datetime.strptime(text.strip(), "%Y-%m").date()
    except ValueError:
        raise InputError(f"{text!r} is not a month written YYYY-MM") from None
