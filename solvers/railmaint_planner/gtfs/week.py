"""The trains of a day and of a week, from passages that run on any date."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median_high

from railmaint_planner.gtfs.clocks import Clocks
from railmaint_planner.gtfs.passages import Leg, Passage
from railmaint_planner.gtfs.service_days import WEEK, Calendar
from railmaint_planner.gtfs.trips import DAY_S

# A day is compared with the same weekday in this many weeks before it, and after it.
_WEEKS_AROUND = 3
_USUAL_SPREAD = 0.1

# A passage, and the moment from which its times count.
DatedPassage = tuple[Passage, int]


@dataclass(frozen=True)
class WeekOfTrains:
    """One week's count.

    Attributes:
        trains_per_hour: Seven days, each of 24 hours.
        trips: All the passages that touch the week.
        portions: Those of them that run coupled to another, and so are not counted.
    """

    trains_per_hour: tuple[tuple[int, ...], ...]
    trips: list[Passage]
    portions: list[Passage]


@dataclass(frozen=True)
class Timetable:
    """The passages over one stretch, with the dates on which they run."""

    passages: Sequence[Passage]
    calendar: Calendar
    clocks: Clocks

    def trains_on(self, service_day: date) -> list[Passage]:
        """One passage for each train of the service day."""
        trains, _ = _trains_and_portions((each, 0) for each in self._running_on(service_day))
        return [passage for passage, _ in trains]

    def week(self, days: Sequence[date]) -> WeekOfTrains:
        """Count the trains in each hour of ``days``. A train counts in each hour it touches."""
        latest_s = max((each.leaves_s for each in self.passages), default=0)
        # Two more days each way, since the line's clocks can be a day from the agency's.
        offsets = range(-(latest_s // DAY_S) - 2, len(days) + 2)
        runs = [
            (passage, self.clocks.start_s(day))
            for day in (days[0] + timedelta(days=offset) for offset in offsets)
            for passage in self._running_on(self.calendar.stand_in(day))
        ]

        def hours(run: DatedPassage) -> list[tuple[date, int]]:
            passage, start_s = run
            touched = self.clocks.hours(start_s + passage.enters_s, start_s + passage.leaves_s)
            return [(day, hour) for day, hour in touched if day in days]

        runs = list(filter(hours, runs))
        trains, portions = _trains_and_portions(runs)
        counts = Counter(hour for run in trains for hour in hours(run))
        return WeekOfTrains(
            tuple(tuple(counts[day, hour] for hour in range(24)) for day in days),
            [passage for passage, _ in runs],
            [passage for passage, _ in portions],
        )

    def unusual_days(self, days: Sequence[date]) -> Iterator[str]:
        """A note for each day that may not stand for other weeks."""
        for day in days:
            taken = self.calendar.stand_in(day)
            if not self.calendar.covers(taken):
                yield f"The feed covers no {day:%A}, so that day looks free of trains; fill it in."
                continue
            trains = self.trains_on(taken)
            if not trains:
                yield f"No trains run here on {taken:%A} {taken}, so closing the track looks free."
                continue
            if taken != day:
                yield f"{day:%A} {day} is outside the feed; {taken} stands in for it."
            if self._is_changed(taken, trains):
                yield (
                    f"{taken:%A} {taken} has a changed service, as on a holiday; "
                    "try another --date."
                )
        first, last = self.calendar.reliable
        if days[0] < first or last < days[-1]:
            beyond = f"before {first}" if days[0] < first else f"after {last}"
            yield f"By feed_info.txt, trains may be missing {beyond}; try another --date."
        for day in self.clocks.changes(days):
            yield f"The clocks change on {day:%A} {day}, which shifts trains; try another --date."

    def _running_on(self, service_day: date) -> list[Passage]:
        services = self.calendar.services_on(service_day)
        return [each for each in self.passages if each.trip.service in services]

    def _is_changed(self, day: date, trains: Sequence[Passage]) -> bool:
        """Whether the day is unlike both the weeks before it and the weeks after it.

        Exceptions in the calendar are a poor sign: some feeds write every week with them. And a
        day that is like one side is only the start or the end of a timetable.
        """
        sides = []
        for direction in (-1, 1):
            others = [day + direction * weeks * WEEK for weeks in range(1, _WEEKS_AROUND + 1)]
            sides.append([self.trains_on(other) for other in others if self.calendar.covers(other)])
        if any(sides):
            return all(_differs(trains, side) for side in sides if side)
        cancelled = self.calendar.regular_on(day) - self.calendar.services_on(day)
        return any(each.trip.service in cancelled for each in self.passages)


def _differs(trains: Sequence[Passage], others: Sequence[Sequence[Passage]]) -> bool:
    """Whether there are clearly more or fewer trains, or none in an hour that mostly has some."""

    def hours(day: Sequence[Passage]) -> set[int]:
        return {h for each in day for h in range(each.enters_s // 3600, each.leaves_s // 3600 + 1)}

    usual = median_high(map(len, others))
    days_in_use = Counter(hour for other in others for hour in hours(other))
    usual_hours = {hour for hour, days in days_in_use.items() if days > len(others) / 2}
    return abs(len(trains) - usual) > _USUAL_SPREAD * usual or not usual_hours <= hours(trains)


def _trains_and_portions(
    runs: Iterable[DatedPassage],
) -> tuple[list[DatedPassage], list[DatedPassage]]:
    """Separate the trains from the portions: trips that run all their legs coupled to a train.

    A train that divides on its way has a trip for each portion, from the very start.
    """
    trains: list[DatedPassage] = []
    portions: list[DatedPassage] = []
    legs_seen: set[Leg] = set()
    # Of coupled trips, the one that goes furthest comes first, and so counts as the train.
    for run in sorted(runs, key=lambda run: (-len(run[0].legs), not run[0].calls_at_both)):
        passage, start_s = run
        if not passage.trip.exact_times:
            trains.append(run)
            continue
        legs = {
            Leg(leg.start, leg.end, start_s + leg.departure_s, start_s + leg.arrival_s)
            for leg in passage.legs
        }
        if legs <= legs_seen:
            portions.append(run)
        else:
            trains.append(run)
        legs_seen |= legs
    return trains, portions
