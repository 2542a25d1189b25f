"""The names under which ``done`` logs an order's jobs in the history."""

from datetime import date

from railmaint_env.readers import PastWork


def is_of_month(job: PastWork, month: date) -> bool:
    """Whether ``done`` added ``job`` for an order of ``month``."""
    return job.order.startswith(order_name(month, ""))


def order_name(month: date, digest: str) -> str:
    """The form that ``read_history`` knows. A spreadsheet would turn a bare 2027-03 into a date."""
    return f"order {month:%Y-%m} {digest}"
