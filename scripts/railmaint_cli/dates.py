"""Dates on the command line are read as the planner reads them."""

from railmaint_planner.months import as_day as parse_date

__all__ = ["parse_date"]
