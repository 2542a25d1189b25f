"""The entries of a work order's lists. Positions are in their own track's kilometres."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from railmaint_planner.forecast.results import SectionOutlook


@dataclass(frozen=True)
class Times:
    """A window on offer, in the line's clock time."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class Squat:
    """``position`` is as the survey wrote it. Sections are numbered from 1."""

    position_km: float
    position: str
    rail: str
    length_mm: float
    label: str
    section: int
    line: str
    track: str


@dataclass(frozen=True)
class RemovedSquat(Squat):
    """A squat of the survey that the history's ``work`` took out on the day ``done``.

    ``length_mm`` is what it would be now. It ``would_be_due`` for a repair at that length.
    """

    work: str
    done: date
    would_be_due: bool


@dataclass(frozen=True)
class KnownSquat(Squat):
    """A squat that is in the rail now, and what this month does about it."""

    action: Literal["repair", "replace", "grind", "none"]


@dataclass(frozen=True)
class UntreatedSquat(Squat):
    """A squat that this month's work leaves as it is."""

    severe: bool
    reason: str


@dataclass(frozen=True)
class Repair(Squat):
    """One weld or plug, named after its longest squat. ``squats`` has all that it takes out.

    ``due`` is the day on which fast growth takes the first of them past the limit. The
    repair has a ``window``, or else a closure must be requested by ``request_closure_by``.
    """

    due: date
    start_km: float
    end_km: float
    squats: tuple[Squat, ...]
    id: str
    window: Times | None
    request_closure_by: date | None


@dataclass(frozen=True)
class MissedSquat(Squat):
    """A squat that is kept, though the newest survey of its stretch did not find it."""

    last_seen: date | None


@dataclass(frozen=True)
class Stretch:
    """A part of a track."""

    start_km: float
    end_km: float


@dataclass(frozen=True)
class Place(Stretch):
    """A stretch with its line and track, which are empty where they have no name."""

    line: str
    track: str


@dataclass(frozen=True)
class TrackExtent(Place):
    """A planned track, with its surveys' dates. ``offset_km`` lays it after the one before."""

    surveyed: tuple[date, ...]
    offset_km: float


@dataclass(frozen=True)
class Job(Place):
    """A grinding or a renewal: ``work`` is "grind" or "replace".

    ``cost`` includes a grinding's share of the hire and the nights, whose times are in the slots.
    A renewal has a ``window``, or else a closure must be requested by ``request_closure_by``.
    """

    id: str
    work: str
    cost: float
    reason: str
    window: Times | None
    request_closure_by: date | None


@dataclass(frozen=True)
class FixedWork(Place):
    """A ``row`` of the engineer's fixes, which holds from ``month`` to ``last_month``.

    ``work`` is "grind", "replace" or "repair" if that must happen, or "none" if nothing may.
    """

    work: str
    month: str
    last_month: str
    row: int


@dataclass(frozen=True)
class HotSpot(Place):
    """A stretch without a job, in which ``coming_due`` squats need a repair within a year."""

    squats: int
    longest_mm: float
    coming_due: int
    reason: str


@dataclass(frozen=True)
class InspectionOnFoot(Place):
    """A stretch to inspect on foot."""

    reason: str


@dataclass(frozen=True)
class FastPlace(Place):
    """A stretch that is planned with a higher growth factor, which its surveys show."""

    growth_factor: float


@dataclass(frozen=True)
class Restriction(Place):
    """A stretch that needs slow trains from ``since``, for so many squats.

    ``until`` is the day on which the last of them is treated, or None if this month does not.
    ``section`` is that of the first.
    """

    section: int
    since: date
    until: date | None
    squats: int
    longest_mm: float
    speed_kmh: float | None
    cost_per_month: float


@dataclass(frozen=True)
class Closure:
    """A night's grinding. ``written`` has the clusters in the survey's notation.

    ``trains`` is how many it hits, or None where no timetable counts them. ``keep_clear`` names
    the no-grind zones that the grinder meets.
    """

    start: datetime
    end: datetime
    hours: float
    clusters: tuple[Stretch, ...]
    written: tuple[str, ...]
    trains: int | None
    disruption_cost: float
    keep_clear: tuple[str, ...]
    line: str
    track: str


@dataclass(frozen=True)
class Section:
    """A section at the start of the month.

    ``action`` is the heaviest work on any part of it: "none", "grind" or "replace".
    ``grindings_used`` is that of its most worn piece.
    """

    section: int
    start_km: float
    end_km: float
    squats: int
    mean_mm: float
    longest_mm: float
    grindings_used: int
    action: str
    reason: str
    outlook: SectionOutlook
    line: str
    track: str
