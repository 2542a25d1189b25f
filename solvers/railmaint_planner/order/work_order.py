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
    InspectionOnFoot,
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
    """What to do on a territory in one month.

    Each field but ``survey`` is also a key of ``order.json``. The manual's page on work orders
    describes the entries of each list.

    Attributes:
        month: The month of the order, as YYYY-MM.
        line: The line's name, if it has one.
        track: The track's name, if it has one.
        surveyed: The date of the newest survey, or None if that is not known.
        agent: What chose the jobs.
        warnings: What the reader must check. Those that concern safety come first.
        limit_mm: The limit on a single squat, or None if it is lifted.
        urgent: The squats that are over the limit now.
        repairs: The crew's welds and plugs.
        restrictions: The speed restrictions to impose.
        slots: The track closures for grinding.
        currency: What the prices are in, if that was given.
        costs: The parts of ``total_cost``, by name.
        total_cost: This month's spending.
        disruption_cost: The cost of the closures to traffic, which is not spending.
        outcome: Why the booking of closures ended.
        solver_status: Whether that booking was proved optimal.
        gap: How far from optimal it may be, as a share, or None if that is not known.
        programme: The work and spending of this month and the next eleven, with ranges.
        year: The same for all twelve months together.
        futures: How many futures were sampled for the programme.
        budget: The budget and its effect, or None if there is none.
        sections: Each section's condition, action and outlook.
        untreated: The squats that are left, longest first.
        assumptions: Each value that was assumed, in words.
        scenario: The scenario that was planned with. Several tracks lie end to end in it.
        skipped_rows: How many bad rows of the surveys were left out.
        notation: How the survey writes its positions.
        survey: The squats at the start of the month, with the tracks end to end.
        tracks: Each track's extent, and the ``offset_km`` at which it lies in ``scenario``.
        jobs: The stretches to grind or replace.
        hot_spots: The stretches without a job in which several squats are coming due.
        inspections: The stretches to inspect on foot.
        fast_places: The stretches where squats grow faster than the scenario says.
        missed: The known squats that the newest survey missed.
        removed: The squats that past work took out of the plan.
        squats: Every known squat, on its own track.
        wear: The grindings that each stretch of rail has had.
        zones: The zones that are never ground.
        windows: The closures that were on offer.
        unread_columns: The survey's columns that were not read.
        fixes: The work that the user forced or forbade.
        fix_cost: What those fixes cost against the free plan, or None without any.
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
    inspections: tuple[InspectionOnFoot, ...] = field(default=(), repr=False)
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
        """Turn the order into plain data.

        Returns:
            What ``railmaint plan --json`` prints.
        """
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
