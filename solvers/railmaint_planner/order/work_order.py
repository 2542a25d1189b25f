"""A work order as plain data. Its fields are the keys of its JSON."""

from dataclasses import dataclass, field, is_dataclass
from datetime import date, datetime
from typing import Any, Literal

from railmaint_env import Scenario, Survey
from railmaint_env.readers import Notation
from railmaint_planner.forecast.results import Budget, Period, SectionOutlook
from railmaint_solvers.work.plan import Outcome

FORMAT_VERSION = 3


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
class UrgentSquat(Squat):
    """A squat that is over the limit now, and what this month does about it."""

    action: Literal["repair", "replace", "grind", "none"]


@dataclass(frozen=True)
class UntreatedSquat(Squat):
    """A squat that this month's work leaves as it is."""

    severe: bool
    reason: str


@dataclass(frozen=True)
class Repair(Squat):
    """One weld or plug, named after its longest squat. ``squats`` has all that it takes out.

    ``due`` is the day on which fast growth takes the first of them past the limit.
    """

    due: date
    start_km: float
    end_km: float
    squats: tuple[Squat, ...]


@dataclass(frozen=True)
class Restriction:
    """A section that needs slow trains from ``since``, for so many squats that the crew leaves.

    ``until`` is the day on which the last of them is treated, or None if this month does not.
    """

    section: int
    start_km: float
    end_km: float
    since: date
    squats: int
    longest_mm: float
    until: date | None
    line: str
    track: str


@dataclass(frozen=True)
class Stretch:
    """A part of the line."""

    start_km: float
    end_km: float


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
    """A section at the start of the month. ``action`` is "none", "grind" or "replace"."""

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


@dataclass(frozen=True, kw_only=True)
class WorkOrder:
    """What to do on a line in one month. docs/orders.md describes each field.

    ``survey`` has the squats at the start of the month, and is the one field not in the JSON.
    """

    month: str
    line: str
    track: str
    surveyed: date | None
    agent: str
    warnings: tuple[str, ...]
    limit_mm: float | None
    urgent: tuple[UrgentSquat, ...] = field(repr=False)
    repairs: tuple[Repair, ...]
    restrictions: tuple[Restriction, ...]
    slots: tuple[Closure, ...]
    currency: str
    costs: dict[str, float]
    total_cost: float
    disruption_cost: float
    outcome: Outcome
    solver_status: str
    gap: float | None
    programme: tuple[Period, ...] = field(repr=False)
    year: Period = field(repr=False)
    futures: int
    budget: Budget | None
    sections: tuple[Section, ...] = field(repr=False)
    untreated: tuple[UntreatedSquat, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    scenario: Scenario = field(repr=False)
    skipped_rows: int
    notation: Notation
    survey: Survey = field(repr=False)
    removed: tuple[RemovedSquat, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``railmaint plan --json`` prints."""
        values = {key: _plain(value) for key, value in vars(self).items() if key != "survey"}
        return {"format_version": FORMAT_VERSION, **values}


def _plain(value: Any) -> Any:
    if isinstance(value, str | float | int):
        return value
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, date):
        is_moment = isinstance(value, datetime)
        return f"{value:%Y-%m-%dT%H:%M}" if is_moment else value.isoformat()
    if isinstance(value, Scenario):
        return value.model_dump(mode="json")
    return _plain(vars(value)) if is_dataclass(value) else value
