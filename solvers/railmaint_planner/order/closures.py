"""The booked slots as the crew reads them: clock times, places and the trains that they hit."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from railmaint_env.model import Floats
from railmaint_env.readers import NoGrindZone, Notation, counted
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.inputs.access import by_hour, runs_of
from railmaint_planner.months import days_in
from railmaint_planner.order.entries import Closure, Stretch
from railmaint_solvers.work.plan import Slot

# A zone this near to a night's work is named, since the operator must look out for it.
_NEAR_KM = 0.1
_MOST_TIMES = 3


def closures_of(problem: PlanningProblem, slots: Sequence[Slot]) -> tuple[Closure, ...]:
    """Times are rounded outwards to the minute, so that the work still fits.

    A closure that would then overlap the one before it starts when that ends, and lasts as much
    longer as its window allows.
    """
    spans = problem.access.windows_in(problem.month) or ((0, 24 * days_in(problem.month)),)
    closures: list[Closure] = []
    for slot in slots:
        start, end = _clock_times(problem.month, slot.start_hour, slot.end_hour)
        if closures and start < closures[-1].end:
            start = closures[-1].end
            minutes = math.ceil(60 * (slot.end_hour - slot.start_hour) - 1e-4)
            window = next(span for span in spans if slot.end_hour <= span[1] + 1e-4)
            end = min(start + timedelta(minutes=minutes), _clock_times(problem.month, *window)[1])
        closures.append(_closure(problem, slot, start, end))
    return tuple(closures)


def _closure(problem: PlanningProblem, slot: Slot, start: datetime, end: datetime) -> Closure:
    shares = _shares_of_hours(problem.month, slot)
    trains = problem.access.trains_per_hour
    notation = problem.territory.notation
    track = problem.territory.track_at(sum(slot.clusters[0]) / 2)
    clusters = [(track.own_km(float(a)), track.own_km(float(b))) for a, b in slot.clusters]
    if problem.by_stretch:  # as the jobs are
        clusters = [(round(a, 6), round(b, 6)) for a, b in clusters]
    zones = [
        zone
        for zone in track.zones
        if any(zone.start_km <= b + _NEAR_KM and a - _NEAR_KM <= zone.end_km for a, b in clusters)
    ]
    return Closure(
        start,
        end,
        (end - start) / timedelta(hours=1),
        tuple(Stretch(a, b) for a, b in clusters),
        tuple(_written(a, b, zones, notation) for a, b in clusters),
        None if trains is None else math.ceil(shares @ by_hour(trains, problem.month) - 1e-6),
        round(float(shares @ by_hour(problem.scenario.slots.hourly_cost, problem.month)), 6),
        tuple(f"{notation.write_stretch(z.start_km, z.end_km)} {z.reason}".strip() for z in zones),
        track.name.line,
        track.name.track,
    )


def traffic_warnings(problem: PlanningProblem, slot: Slot, closure: Closure) -> Iterator[str]:
    """Say when a closure is in the way of trains."""
    trains = problem.access.trains_per_hour
    busy = np.array(by_hour(trains or problem.scenario.slots.hourly_cost, problem.month)) > 0
    times = [
        _clock_times(problem.month, max(start, slot.start_hour), min(end, slot.end_hour))
        for start, end in runs_of((busy & (_shares_of_hours(problem.month, slot) > 0)).tolist())
    ]
    if not times:
        return
    times = [(max(start, closure.start), end) for start, end in times]
    when = ", ".join(f"from {a:%a %H:%M} to {b:%a %H:%M}" for a, b in times[:_MOST_TIMES])
    if len(times) > _MOST_TIMES:
        when += " and later"
    name = f"The closure of {closure.start:%Y-%m-%d %H:%M}"
    if closure.trains is not None:
        yield f"{name} hits about {counted(closure.trains, 'train')}, {when}."
    else:
        yield (
            f"{name} hits trains {when}. Only the cost is known, {closure.disruption_cost:.3g}; "
            "a --timetable of trains would count them."
        )


def _clock_times(month: date, start_hour: float, end_hour: float) -> tuple[datetime, datetime]:
    midnight = datetime.combine(month, time())
    start = math.floor(start_hour * 60 + 1e-4)
    end = math.ceil(end_hour * 60 - 1e-4)
    return midnight + timedelta(minutes=start), midnight + timedelta(minutes=end)


def _shares_of_hours(month: date, slot: Slot) -> Floats:
    """For how much of each hour of the month the track is closed."""
    hours = np.arange(24 * days_in(month) + 1, dtype=np.float64)
    return np.diff(hours.clip(slot.start_hour, slot.end_hour)).round(6)


def _written(start_km: float, end_km: float, zones: list[NoGrindZone], notation: Notation) -> str:
    """A cluster rounded outwards, but for an end that would then lie in a zone."""
    step_km = notation.step_km
    after_zone = any(abs(start_km - zone.end_km) < step_km for zone in zones)
    before_zone = any(abs(zone.start_km - end_km) < step_km for zone in zones)
    start = notation.write(start_km, "up" if after_zone else "down")
    return f"{start}–{notation.write(end_km, 'down' if before_zone else 'up')}"
