"""Dates on the command line."""

from datetime import date

from railmaint_env.errors import InputError


def parse_date(text: str) -> date:
    """An ISO date. Other forms are refused, since 01/02/2024 is two different days."""
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{text!r} is not a date written YYYY-MM-DD") from None
