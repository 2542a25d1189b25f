"""Several lines or tracks, laid end to end so that they can be planned as one line.

Inside the planner a position is on that chain. A track's own kilometres come back in the order.
The first track keeps its own, so a single track is its own chain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Floats, Ints, Line
from railmaint_env.readers import Fix, NoGrindZone, Notation, PastWork, Window
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.spans import inside
from railmaint_solvers.work.access import Span

# A squat at the very end of a track moves this far in, or it would belong to the next track.
_INSIDE_KM = 2e-10
_DECIMALS = 9


@dataclass(frozen=True)
class Track:
    """One track, all in its own kilometres.

    Attributes:
        name: Its line and track.
        line: Its sections, with their wear before the history.
        surveys: Each survey with its date, oldest first. Only a single one may lack the date.
        history: The work that may have been done on it.
        windows: Its closures on offer, or None if it can be closed at any time.
        zones: Where it is never ground.
        fixes: The work that must happen on it, or must not.
        offset_km: What its kilometres need added to lie on the chain.
    """

    name: TrackName
    line: Line
    surveys: tuple[tuple[date | None, Survey], ...]
    history: tuple[PastWork, ...] = ()
    windows: tuple[Window, ...] | None = None
    zones: tuple[NoGrindZone, ...] = ()
    fixes: tuple[Fix, ...] = ()
    offset_km: float = 0.0

    @property
    def extent_km(self) -> Span:
        """Its start and end on the chain."""
        return self.line.start_km + self.offset_km, self.line.end_km + self.offset_km

    def own_km(self, chain_km: float) -> float:
        """A position of the chain in the track's own kilometres."""
        if abs(chain_km - self.extent_km[1]) < 2 * _INSIDE_KM:
            return self.line.end_km
        return round(chain_km - self.offset_km, _DECIMALS) if self.offset_km else chain_km

    def on_chain(self, start_km: float, end_km: float) -> Span | None:
        """The part of one of its own stretches that lies on the track, or None."""
        start_km = max(start_km, self.line.start_km)
        end_km = min(end_km, self.line.end_km)
        return (start_km + self.offset_km, end_km + self.offset_km) if start_km <= end_km else None


@dataclass(frozen=True)
class Territory:
    """All that the user's files say.

    Attributes:
        tracks: In their order on the chain.
        scenario: Its line is the chain, in the user's sections.
        access: When and where on the chain the grinder can work.
        notation: How the newest survey writes positions.
        skipped_rows: The bad rows that were left out of the surveys.
        unread_columns: The surveys' headings that were not understood.
    """

    tracks: tuple[Track, ...]
    scenario: Scenario
    access: Access
    notation: Notation
    skipped_rows: int = 0
    unread_columns: tuple[str, ...] = ()

    def track_at(self, chain_km: float) -> Track:
        """The track on which a position of the chain lies."""
        return self.tracks[int(track_of(self.scenario, np.array(chain_km)))]

    def own_stretch(self, start_km: float, end_km: float) -> tuple[Track, float, float]:
        """The track of a stretch of the chain, and the stretch's ends in its kilometres."""
        track = self.track_at((start_km + end_km) / 2)
        return track, track.own_km(float(start_km)), track.own_km(float(end_km))

    def written(self, start_km: float, end_km: float) -> str:
        """A stretch of the chain as the user would write it."""
        _, start_km, end_km = self.own_stretch(round(start_km, 6), round(end_km, 6))
        return self.notation.write_stretch(start_km, end_km)


def on_stretches(scenario: Scenario, stretches_km: Sequence[Span], chain_km: Floats) -> Bools:
    """Which positions lie on these stretches, ends included.

    A stretch that reaches its track's end does not hold the start of the next track, though the
    two are one point of the chain.
    """
    starts_km = np.array(scenario.jobs.track_starts_km)
    own_km = [
        (start_km, end_km - _INSIDE_KM / 2 * np.isclose(starts_km, end_km, 0, _INSIDE_KM).any())
        for start_km, end_km in stretches_km
    ]
    return inside(own_km, chain_km)


def track_of(scenario: Scenario, chain_km: Floats) -> Ints:
    """The number of each position's track."""
    return np.searchsorted(scenario.jobs.track_starts_km, chain_km, side="right")


def end_to_end(tracks: Sequence[Track]) -> tuple[Track, ...]:
    """The tracks, each with the offset that makes it start where the one before ends."""
    laid = [tracks[0]]
    for track in tracks[1:]:
        laid.append(replace(track, offset_km=laid[-1].extent_km[1] - track.line.start_km))
    return tuple(laid)


def chained_edges_km(tracks: Sequence[Track], edges_km: Sequence[Floats]) -> Floats:
    """Each track's boundaries as one list on the chain."""
    starts = [each[:-1] + track.offset_km for track, each in zip(tracks, edges_km, strict=True)]
    return np.append(np.concatenate(starts), tracks[-1].extent_km[1])


def chained_survey(tracks: Sequence[Track], surveys: Sequence[Survey]) -> Survey:
    """Each track's squats on the chain, in the same order."""
    if len(tracks) == 1:
        return surveys[0]

    def texts(key: str) -> tuple[str, ...]:
        columns = [getattr(survey, key) or ("",) * len(survey) for survey in surveys]
        joined = tuple(text for column in columns for text in column)
        return joined if any(joined) else ()

    positions_km = [
        np.minimum(survey.position_km, track.line.end_km - _INSIDE_KM) + track.offset_km
        for track, survey in zip(tracks, surveys, strict=True)
    ]
    return Survey(
        np.concatenate(positions_km),
        np.concatenate([survey.length_mm for survey in surveys]),
        texts("labels"),
        rails=texts("rails"),
        written=texts("written"),
    )


def chained_access(access: Access, tracks: Sequence[Track]) -> Access:
    """``access`` with the tracks' windows and zones. Each lies on the chain, within its track."""
    windows = []
    zones = []
    for track in tracks:
        for window in track.windows or ():
            place = track.on_chain(window.start_km, window.end_km)
            if place and place[0] < place[1]:
                windows.append(replace(window, start_km=place[0], end_km=place[1]))
        for zone in track.zones:
            if place := track.on_chain(zone.start_km, zone.end_km):
                zones.append(replace(zone, start_km=place[0], end_km=place[1]))
    has_windows = tracks[0].windows is not None
    return replace(
        access, windows=tuple(sorted(windows)) if has_windows else None, zones=tuple(zones)
    )
