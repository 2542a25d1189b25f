"""What a user should know before trusting a count of trains."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from railmaint_planner.gtfs.passages import Passage
from railmaint_planner.gtfs.search import BESIDE_KM, SearchResult
from railmaint_planner.gtfs.service_days import Calendar
from railmaint_planner.gtfs.stations import Stations
from railmaint_planner.gtfs.trips import Trip
from railmaint_planner.gtfs.week import WeekOfTrains

_MOST_NAMED = 3


def route_notes(
    week: WeekOfTrains, found: SearchResult, included: Collection[str]
) -> Iterator[str]:
    """Routes that are counted and may not be trains on this track, and the other way round.

    Args:
        week: The week that was counted.
        found: What the search over the stretch found.
        included: The ids of the routes that the user says are trains.

    Yields:
        A note for each such route.
    """
    routes = {each.trip.route for each in week.trips}
    for route in sorted(route for route in routes if not route.is_among(included)):
        if route in found.mislabelled:
            yield (
                f"{route.label}, but runs like a train and is counted; "
                "--exclude-route leaves it out."
            )
        elif route.may_be_buses:
            yield f"{route.label} and is counted, but may be buses; --exclude-route leaves it out."
    for route in sorted(found.replacements):
        yield (
            f"{route.label} and the name of a train line, so it is taken for the buses that "
            "replace those trains; --include-route with its id counts it."
        )
    for route in sorted(found.left_out):
        yield (
            f"{route.label} and is not counted, but shares platforms with these trains and may "
            "use their track; --include-route counts it."
        )


def station_note(found: SearchResult, stations: Stations) -> Iterator[str]:
    """Stops that may be platforms of the stretch's two stations."""
    if names := [repr(stations.name(station)) for station in found.beside[:_MOST_NAMED]]:
        yield (
            f"Trains also call at {' and '.join(names)}, within {1000 * BESIDE_KM:g} m of an end "
            "of the stretch, and may be missing from the count. If these are platforms of the "
            "same station, give them its stop_name in stops.txt."
        )


def unsure_note(passages: Sequence[Passage], stations: Stations) -> Iterator[str]:
    """A note on the trains that may take another line, if there are any."""
    if unsure := [each for each in passages if each.other_way]:
        trips = _trips(each.trip for each in unsure)
        yield (
            f"The feed does not say which line is taken by {trips}: this one, or for "
            f"example that by {stations.name(min(unsure[0].other_way))}. Such trains are counted; "
            "--skip-unsure leaves them out."
        )


def coupled_note(portions: Sequence[Passage]) -> Iterator[str]:
    """A note on the trips that run coupled to another, if there are any."""
    if portions:
        yield (
            "Trips in the same direction at the same times are taken to be coupled, and count as "
            f"one train. That leaves out {_trips(each.trip for each in portions)}."
        )


def lost_trip_notes(
    trips: Sequence[Trip], passages: Sequence[Passage], calendar: Calendar
) -> Iterator[str]:
    """Trips that the feed gives no calls or no dates.

    Args:
        trips: All trips that may be trains.
        passages: The runs over the stretch.
        calendar: The feed's calendar.

    Yields:
        A note for each of the two faults that the feed has.
    """
    if cut_short := [trip for trip in trips if trip.route.is_rail and not trip.goes_somewhere]:
        yield f"stop_times.txt has under two calls for {_trips(cut_short)}, which cannot count."
    known = calendar.services
    if undated := [each.trip for each in passages if each.trip.service not in known]:
        yield (
            f"The calendar lacks the service_id of {_trips(undated)}, such as "
            f"{undated[0].service!r}. Such trains are not counted on any day."
        )


def _trips(trips: Iterable[Trip]) -> str:
    ids = sorted({trip.id for trip in trips})
    named = ", ".join(map(repr, ids[:_MOST_NAMED]))
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return f"trip {named}" if len(ids) == 1 else f"trips {named}{more}"
