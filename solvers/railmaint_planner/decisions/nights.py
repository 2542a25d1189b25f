"""Sharing one grinder's nights among the tracks, and among windows that have a place."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import GRIND, REPLACE
from railmaint_env.readers import Window
from railmaint_planner.decisions.booking import Booking
from railmaint_planner.decisions.jobs import PlannedJob, grinding_room, spans_of, worn_out_km
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.inputs.access import hours_of
from railmaint_planner.inputs.territory import Track, track_of
from railmaint_planner.spans import SLIVER, common, inside, merged, overlaps, total_length, without
from railmaint_solvers.milp import Status
from railmaint_solvers.work.access import Span, Spans
from railmaint_solvers.work.plan import Outcome, Slot, WorkPlan

# A post-processor covers squats. To have it cover a whole job, the job is strewn with light ones.
_MARK_MM = 2.0
_MARK_SPACING_KM = 0.04
_NOON = 12


@dataclass(frozen=True)
class Nights:
    """The grinder's month.

    Attributes:
        slots: The closures in order of time, each with its clusters on one track of the chain.
        treated_km: Where squats are treated: the clusters less their margins.
        disruption_cost: What the closures cost the traffic.
        outcome: Why no more time is booked.
        status: The worst of the solvers'.
        gap: The largest share by which a booking may miss its optimum, if that is known.
    """

    slots: tuple[Slot, ...]
    treated_km: list[Span]
    disruption_cost: float
    outcome: Outcome
    status: Status
    gap: float | None


@dataclass(frozen=True)
class _Offer:
    """Windows, in hours, that all close ``place_km`` of a track. With None, any time will do."""

    track: Track
    place_km: Span
    hours: Spans | None


def book_nights(
    problem: PlanningProblem, survey: Survey, jobs: Sequence[PlannedJob], spare_repairs: int
) -> Nights:
    """Book the grindings among ``jobs``, one track and place after another.

    The grinder works on one track a night, which runs from noon to noon.

    Args:
        problem: The territory.
        survey: The squats that are left after the urgent repairs.
        jobs: The month's jobs.
        spare_repairs: How many more repairs the crew can make, if the grinder leaves squats.
    """
    wanted_km = spans_of(jobs, GRIND)
    booked: list[tuple[Track, WorkPlan]] = []
    for offer in _offers(problem, survey, wanted_km):
        slots = [(track, slot) for track, work in booked for slot in work.slots]
        todo_km = without(wanted_km, (each for _, slot in slots for each in slot.clusters))
        slots_left = problem.scenario.slots.max_slots - len(slots)
        if booked and not (slots_left and common(todo_km, [offer.place_km])):
            continue
        taken = tuple(
            (slot.start_hour, slot.end_hour) if track is offer.track else _whole_nights(slot)
            for track, slot in slots
        )
        scenario = _scenario_for(problem, offer.track, slots_left)
        booking = _booking(problem, scenario, survey, jobs, todo_km, offer)
        ordered = overlaps(common(todo_km, [offer.place_km]), scenario.line.edges_km) > SLIVER
        work = replace(booking, taken=taken, spare_repairs=spare_repairs).best(ordered)
        booked.append((offer.track, work))
    return _together(problem, survey, wanted_km, [work for _, work in booked])


def _offers(problem: PlanningProblem, survey: Survey, wanted_km: list[Span]) -> list[_Offer]:
    """Those that suit the least go first, and those that would cut a job in two go last."""
    offers = [
        offer
        for track in problem.territory.tracks
        for offer in _offers_on(problem, track, common(wanted_km, [track.extent_km]))
    ]

    def rank(offer: _Offer) -> tuple[float, ...]:
        covered_km = common(wanted_km, [offer.place_km])
        cuts_a_job = not set(covered_km) <= set(wanted_km)
        if offer.hours is None:
            return cuts_a_job, -survey.length_mm[inside(covered_km, survey.position_km)].sum()
        return cuts_a_job, total_length(offer.hours), total_length(covered_km)

    first = problem.territory.tracks[0]
    no_time = None if problem.access.windows is None else ()
    # Even with nothing to book, the post-processor must be one that exists.
    return sorted(offers, key=rank) or [_Offer(first, first.extent_km, no_time)]


def _offers_on(problem: PlanningProblem, track: Track, wanted_km: list[Span]) -> Iterator[_Offer]:
    """The track's windows, in groups that cover the same work."""
    if problem.access.windows is None:
        yield from [_Offer(track, track.extent_km, None)] if wanted_km else []
        return
    groups: dict[Spans, list[Window]] = {}
    for window in problem.access.windows:
        covered_km = common(wanted_km, [(window.start_km, window.end_km)])
        if covered_km and hours_of([window], problem.month):
            groups.setdefault(tuple(covered_km), []).append(window)
    for windows in groups.values():
        place_km = max(each.start_km for each in windows), min(each.end_km for each in windows)
        yield _Offer(track, place_km, hours_of(windows, problem.month))


def _whole_nights(slot: Slot) -> Span:
    start = 24 * math.floor((slot.start_hour - _NOON) / 24) + _NOON
    return start, 24 * math.ceil((slot.end_hour - _NOON) / 24) + _NOON


def _scenario_for(problem: PlanningProblem, track: Track, most_slots: int) -> Scenario:
    """The track alone, in the user's sections, but at its place on the chain."""
    changes: dict[str, object] = {"slots": {"max_slots": most_slots}}
    if len(problem.territory.tracks) > 1:
        changes["line"] = {"boundaries_km": track.line.edges_km + track.offset_km}
    return problem.territory.scenario.updated(changes)


def _booking(
    problem: PlanningProblem,
    scenario: Scenario,
    survey: Survey,
    jobs: Sequence[PlannedJob],
    todo_km: list[Span],
    offer: _Offer,
) -> Booking:
    """What the post-processor is asked: its squats, and where it may not go."""
    todo_km = common(todo_km, [offer.place_km])
    allowed_km = without([offer.place_km], without(spans_of(jobs, GRIND), todo_km))
    on_track = track_of(problem.scenario, survey.position_km) == track_of(
        problem.scenario, np.array(sum(offer.track.extent_km) / 2)
    )
    squats = survey.where(on_track & inside(todo_km, survey.position_km))
    margin_km = max(scenario.machine.margin_km, SLIVER / 10)
    fixed_km = common(todo_km, problem.fixed_km("grind", 0))
    allowed_km = without(allowed_km, problem.fixed_km("none", 0))
    if not problem.by_stretch:
        squats = _with_marks(squats, fixed_km, margin_km) if fixed_km else squats
    else:
        squats = _with_marks(squats, todo_km, margin_km)
        if problem.access.knows_zones:  # or it may run on over rail that nobody wants ground
            room_km = grinding_room(problem, problem.grindings_used, spans_of(jobs, REPLACE), 0)
            near_km = merged((start - margin_km, end + margin_km) for start, end in todo_km)
            allowed_km = common(allowed_km, common(near_km, room_km))
    low_km, high_km = offer.track.extent_km
    zones_km = [(a, b) for a, b in problem.access.zones_km if low_km <= b and a <= high_km]
    return Booking(
        scenario,
        squats,
        problem.month,
        problem.access,
        windows=offer.hours,
        zones_km=(*zones_km, *without([offer.track.extent_km], allowed_km)) if todo_km else (),
        worn_out_km=tuple(worn_out_km(problem, problem.grindings_used)),
        open_km=problem.open_km,
        fixed_km=tuple(fixed_km),
    )


def _with_marks(squats: Survey, stretches_km: Sequence[Span], margin_km: float) -> Survey:
    positions_km = [squats.position_km]
    for start_km, end_km in stretches_km:
        inset_km = min(margin_km, (end_km - start_km) / 2)
        count = math.ceil((end_km - start_km) / _MARK_SPACING_KM) + 1
        positions_km.append(np.linspace(start_km + inset_km, end_km - inset_km, count))
    position_km = np.concatenate(positions_km)
    marks_mm = np.full(len(position_km) - len(squats), _MARK_MM)
    return Survey(position_km, np.append(squats.length_mm, marks_mm))


def _together(
    problem: PlanningProblem, survey: Survey, wanted_km: list[Span], plans: list[WorkPlan]
) -> Nights:
    slots = sorted((slot for work in plans for slot in work.slots), key=lambda s: s.start_hour)
    treated_km = merged(stretch for work in plans for stretch in work.stretches_km)
    is_left = inside(wanted_km, survey.position_km) & ~inside(treated_km, survey.position_km)
    outcome: Outcome = next(
        (w.outcome for w in reversed(plans) if w.outcome != "covered"), "covered"
    )
    if len(plans) > 1 and not is_left.any():
        outcome = "covered"
    elif outcome == "covered" and (is_left & ~inside(_asked_km(plans), survey.position_km)).any():
        is_at_limit = len(slots) == problem.scenario.slots.max_slots
        outcome = "slot_limit" if is_at_limit or problem.access.windows is None else "windows_full"
    gaps = [work.gap for work in plans if work.gap is not None]
    return Nights(
        tuple(slots),
        treated_km,
        sum(work.disruption_cost for work in plans),
        outcome,
        next((work.status for work in plans if work.status != "optimal"), "optimal"),
        max(gaps) if len(gaps) == len(plans) else None,
    )


def _asked_km(plans: list[WorkPlan]) -> list[Span]:
    positions = [work.ordered.position_km for work in plans if len(work.ordered)]
    return merged((each[0], each[-1]) for each in positions)


def ground_km(problem: PlanningProblem, nights: Nights) -> list[Span]:
    """The metres that are ground, with the clusters of one job joined across its nights."""
    clusters = merged(
        ((round(a, 6), round(b, 6)) for slot in nights.slots for a, b in slot.clusters),
        gap=max(_MARK_SPACING_KM - 2 * problem.scenario.machine.margin_km, 0.0) + SLIVER,
    )
    return common(clusters, [track.extent_km for track in problem.territory.tracks])
