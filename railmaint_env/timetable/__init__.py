"""From a timetable to the hourly cost of closing the track."""

from railmaint_env.timetable.week_file import read_hourly_cost

__all__ = ["read_hourly_cost"]
