"""A work order as plain data. Its fields are the keys of its JSON."""

from dataclasses import dataclass, field, is_dataclass
from datetime import date, datetime
from typing import Any

from railmaint_env import Scenario, Survey
from railmaint_env.readers import Notation
from railmaint_planner.forecast.results import Budget, FixCost, Period
from railmaint_planner.order.entries import (
    Closure,
    FastPlace,
    FixedWork,
    HotSpot,
    Inspection,
    Job,
    KnownSquat,
    MissedSquat,
    RemovedSquat,
    Repair,
    Restriction,
    Section,
    TrackExtent,
    UntreatedSquat,
)
from railmaint_planner.order.line_map import OfferedWindow, Wear, Zone
from railmaint_solvers.work.plan import Outcome

FORMAT_VERSION = 3


@dataclass(frozen=True, kw_only=True)
class WorkOrder:
    """What to do on a territory in one month. docs/orders.md describes each field.

    ``survey`` has the squats at the start of the month, and is the one field not in the JSON.
    There and in ``scenario``, several tracks lie end to end, as their ``offset_km`` says.
    """

    month: str
    line: str
    track: str
    surveyed: date | None
    agent: str
    warnings: tuple[str, ...]
    limit_mm: float | None
    urgent: tuple[KnownSquat, ...] = field(repr=False)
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
    tracks: tuple[TrackExtent, ...] = ()
    jobs: tuple[Job, ...] = ()
    hot_spots: tuple[HotSpot, ...] = field(default=(), repr=False)
    inspections: tuple[Inspection, ...] = field(default=(), repr=False)
    fast_places: tuple[FastPlace, ...] = field(default=(), repr=False)
    missed: tuple[MissedSquat, ...] = field(default=(), repr=False)
    removed: tuple[RemovedSquat, ...] = field(default=(), repr=False)
    squats: tuple[KnownSquat, ...] = field(default=(), repr=False)
    wear: tuple[Wear, ...] = field(default=(), repr=False)
    zones: tuple[Zone, ...] = field(default=(), repr=False)
    windows: tuple[OfferedWindow, ...] = field(default=(), repr=False)
    unread_columns: tuple[str, ...] = field(default=(), repr=False)
    fixes: tuple[FixedWork, ...] = ()
    fix_cost: FixCost | None = None

    def to_dict(self) -> dict[str, Any]:
        """What ``railmaint plan --json`` prints."""
        values = {key: as_plain(value) for key, value in vars(self).items() if key != "survey"}
        return {"format_version": FORMAT_VERSION, **values}


def as_plain(value: Any) -> Any:
    """A result's value as JSON takes it."""
    if isinstance(value, str | float | int):
        return value
    if isinstance(value, tuple | list):
        return [as_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: as_plain(each) for key, each in value.items()}
    if isinstance(value, date):
        is_moment = isinstance(value, datetime)
        return f"{value:%Y-%m-%dT%H:%M}" if is_moment else value.isoformat()
    if isinstance(value, Scenario):
        return value.model_dump(mode="json")
    return as_plain(vars(value)) if is_dataclass(value) else value
