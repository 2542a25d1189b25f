"""What lies along each track, for the diagram: the wear, the zones and the windows."""

from dataclasses import dataclass
from datetime import datetime, time
from itertools import groupby

from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.inputs.territory import track_of
from railmaint_planner.months import months_on
from railmaint_planner.order.entries import Place


@dataclass(frozen=True)
class Wear(Place):
    """A stretch whose rail has been ground equally often since it was laid."""

    grindings_used: int


@dataclass(frozen=True)
class Zone(Place):
    """A stretch that is never ground, such as a switch."""

    reason: str


@dataclass(frozen=True)
class OfferedWindow(Place):
    """A closure that is on offer in the order's month, whether the order uses it or not."""

    start: datetime
    end: datetime


def wear_of(problem: PlanningProblem) -> tuple[Wear, ...]:
    """The wear at the start of the month, with neighbouring pieces of equal wear joined."""
    edges_km = problem.rules.edges_km
    middles_km = (edges_km[:-1] + edges_km[1:]) / 2
    tracks = track_of(problem.territory.scenario, middles_km).tolist()
    used = problem.grindings_used.tolist()
    stretches = []
    for (_, count), run in groupby(range(len(used)), lambda piece: (tracks[piece], used[piece])):
        pieces = list(run)
        track, start_km, end_km = problem.territory.own_stretch(
            edges_km[pieces[0]], edges_km[pieces[-1] + 1]
        )
        stretches.append(Wear(start_km, end_km, track.name.line, track.name.track, count))
    return tuple(stretches)


def zones_of(problem: PlanningProblem) -> tuple[Zone, ...]:
    """The no-grind zones that touch each track, at their full length."""
    return tuple(
        Zone(zone.start_km, zone.end_km, track.name.line, track.name.track, zone.reason)
        for track in problem.territory.tracks
        for zone in track.zones
        if track.on_chain(zone.start_km, zone.end_km)
    )


def windows_of(problem: PlanningProblem) -> tuple[OfferedWindow, ...]:
    """The windows that reach into the order's month, each cut to the ends of its track."""
    month_start = datetime.combine(problem.month, time())
    month_end = datetime.combine(months_on(problem.month, 1), time())
    windows = []
    for track in problem.territory.tracks:
        name = track.name
        for window in track.windows or ():
            start_km = max(window.start_km, track.line.start_km)
            end_km = min(window.end_km, track.line.end_km)
            if start_km < end_km and window.start < month_end and window.end > month_start:
                windows.append(
                    OfferedWindow(start_km, end_km, name.line, name.track, window.start, window.end)
                )
    return tuple(windows)
