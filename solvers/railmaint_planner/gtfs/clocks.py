"""From a feed's times to the clocks beside the line.

The reference counts every time from twelve hours before noon in the agency's zone, wherever the
stop is. A station may name a zone of its own, which its platforms inherit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from railmaint_planner.gtfs.feed import Feed
from railmaint_planner.gtfs.stations import Stations

# Every time zone is a whole number of quarter hours from UTC, so none of them spans two hours.
_QUARTER_S = 900


@dataclass(frozen=True)
class Clocks:
    """The zone of the feed's times, that of the line, and what a user should know of them."""

    feed_zone: tzinfo = UTC
    line_zone: tzinfo = UTC
    notes: tuple[str, ...] = ()

    def start_s(self, service_day: date) -> int:
        """The moment from which the day's times count, in seconds since 1970."""
        return int(datetime.combine(service_day, time(12), self.feed_zone).timestamp()) - 43_200

    def hours(self, from_s: int, until_s: int) -> set[tuple[date, int]]:
        """The days and hours on the line that a time span touches. Its very end does not count.

        Args:
            from_s: The start, in seconds since 1970.
            until_s: The end, likewise.

        Returns:
            Each day and hour, by the clocks beside the line.
        """
        quarters = range(from_s // _QUARTER_S, max(until_s - 1, from_s) // _QUARTER_S + 1)
        epoch = datetime(1970, 1, 1, tzinfo=UTC)
        moments = (epoch + timedelta(seconds=each * _QUARTER_S) for each in quarters)
        local = (each.astimezone(self.line_zone) for each in moments)
        return {(each.date(), each.hour) for each in local}

    def changes(self, days: Sequence[date]) -> Iterator[date]:
        """The days on which the clocks go forward or back, on the line or at the agency."""
        for day in days:
            ends = datetime.combine(day, time.min), datetime.combine(day, time.max)
            if any(len(set(map(z.utcoffset, ends))) > 1 for z in (self.feed_zone, self.line_zone)):
                yield day


def read_clocks(feed: Feed, stations: Stations, stretch: Sequence[int]) -> Clocks:
    """The clocks of the stretch's first station.

    Args:
        feed: The feed.
        stations: The feed's stations.
        stretch: The stations along the stretch.

    Returns:
        The time zones. If they are not known, times are taken as they stand, with a note.
    """
    agencies: list[str] = []
    if "agency.txt" in feed.sizes:
        agencies += dict.fromkeys(
            filter(None, feed.records("agency.txt", str, "", "agency_timezone"))
        )
    own = [stations.stops[station].time_zone for station in stretch]
    if not agencies:
        return _unconverted("agency.txt gives no agency_timezone") if any(own) else Clocks()
    feed_name = agencies[0]
    line_names = list(dict.fromkeys(name or feed_name for name in own))
    zones = []
    for name in (feed_name, line_names[0]):
        try:
            zones.append(ZoneInfo(name))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            return _unconverted(f"The time zone {name!r:.60} is unknown")
    notes = []
    if len(agencies) > 1:
        notes.append(
            f"agency.txt has several time zones ({', '.join(agencies)}), against the reference; "
            f"all times are taken to be in {feed_name}."
        )
    if line_names != [feed_name]:
        notes.append(
            f"Hours are those of {stations.name(stretch[0])}, in {line_names[0]}. The feed's times "
            f"are in {feed_name}, and the stretch lies in {' and '.join(line_names)}."
        )
    return Clocks(zones[0], zones[1], tuple(notes))


def _unconverted(reason: str) -> Clocks:
    return Clocks(notes=(f"{reason}, so hours are as in the feed, which may not be the line's.",))
