"""From the surveys of one track, and its history, to the track as it is at the start of a month."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import Bools, Floats
from railmaint_env.readers import Notation, PastWork
from railmaint_planner.condition.apply_history import at_start_of_month
from railmaint_planner.condition.growth import GrowthEstimate
from railmaint_planner.condition.known_squats import PLACE_KM, KnownSquats
from railmaint_planner.condition.readings import take_in
from railmaint_planner.condition.survey_notes import FastStretch, add_survey_notes
from railmaint_planner.condition.survey_projection import carried_forward, work_since
from railmaint_planner.inputs.notes import Notes
from railmaint_solvers.work.access import Spans

# A place is named as fast if its growth factor lies this many standard deviations above the law's.
_CLEAR_SDS = 2.5


@dataclass(frozen=True)
class TrackCondition:
    """One track on the first of a month. Every array goes by the index in ``survey``.

    Attributes:
        survey: All known squats at their lengths on that day. One that work has taken out since
            the latest survey is a site that started again from 0 mm.
        sd_mm: The standard deviation of each length.
        growth_factor: What multiplies each squat's growth: the scenario's factor, or a higher one
            that the surveys show.
        growth_estimate: The factor for a forecast, which may also be lower.
        missed: Which squats the latest survey of their stretch did not find.
        disputed: Which squats that survey found far shorter, without work that explains it.
        last_seen: The day on which each was last measured, or None for a survey without a date.
        removed: The job that took a squat out, for the squats that had a length.
        untreated_mm: Each squat's length without the work since the latest survey.
        fast_places: The stretches that clearly grow faster than the scenario says.
    """

    survey: Survey
    sd_mm: Floats
    growth_factor: Floats
    growth_estimate: GrowthEstimate
    missed: Bools
    disputed: Bools
    last_seen: tuple[date | None, ...]
    removed: dict[int, PastWork]
    untreated_mm: Floats
    fast_places: tuple[FastStretch, ...]


def add_up(
    scenario: Scenario,
    surveys: Sequence[tuple[date | None, Survey]],
    month: date,
    jobs: Sequence[PastWork],
    zones_km: Spans,
    notes: Notes,
    notation: Notation | None = None,
) -> TrackCondition:
    """Add up the surveys of one track, with the growth and the work between and after them.

    Args:
        scenario: The scenario, with a line that covers all the surveys.
        surveys: At least one survey, each with its date, in any order. A single one may have no
            date, and then shows the start of the month.
        month: The first day of the month.
        jobs: The track's history, in order of date.
        zones_km: The stretches that no grinding has touched.
        notes: Gets the warnings and the assumptions.
        notation: How the user writes positions, for the warnings and for squats that have moved.

    Raises:
        InputError: If there are several surveys, and one has no date.
    """
    if len(surveys) > 1 and any(day is None for day, _ in surveys):
        raise InputError("several surveys add up by their dates; give --surveyed once for each")
    # Of two surveys of one day, the smaller is more likely a check of the larger.
    dated = [(day or month, survey) for day, survey in surveys]
    (day, first), *others = sorted(dated, key=lambda pair: (pair[0], -len(pair[1])))
    notation = notation or Notation()
    known = KnownSquats(scenario)
    known.add(first, range(len(first)), day)
    findings = []
    for next_day, survey in others:
        later = set(work_since(next_day, jobs))
        between = [job for job in work_since(day, jobs) if job not in later]
        squats = known.survey()
        factors = known.growth_factors()
        known.advance(carried_forward(scenario, squats, day, next_day, between, zones_km, factors))
        findings.append(take_in(known, survey, next_day))
        day = next_day

    squats = known.survey()
    surveyed = day if surveys[0][0] else None
    was_site = {squat for squat in known.squats if squat.length_mm == 0 and not squat.removed_by}
    known.advance(
        at_start_of_month(
            scenario, squats, surveyed, month, jobs, zones_km, notes, known.growth_factors()
        )
    )
    if any(squat.written for squat in known.squats):
        for squat in known.squats:
            squat.written = squat.written or notation.write(squat.position_km)
    now = known.survey()
    fast_places = _fast_places(known)
    add_survey_notes(known, findings, fast_places, month, notation, notes)
    present = np.array([not squat.treated_away for squat in known.squats], np.bool_)
    missed = np.array([squat.last_seen < squat.last_covered for squat in known.squats], np.bool_)
    disputed = np.array([squat.disputed_mm is not None for squat in known.squats], np.bool_)
    return TrackCondition(
        survey=now,
        sd_mm=known.sd_mm(),
        growth_factor=known.growth_factors(),
        growth_estimate=known.growth_estimate(),
        missed=missed & present,
        disputed=disputed & present,
        last_seen=tuple(squat.last_seen if surveyed else None for squat in known.squats),
        removed={
            index: squat.removed_by
            for index, squat in enumerate(known.squats)
            if squat.removed_by and squat not in was_site
        },
        untreated_mm=np.array([squat.untreated_mm for squat in known.squats]),
        fast_places=fast_places,
    )


def _fast_places(known: KnownSquats) -> tuple[FastStretch, ...]:
    """The places that clearly grow fast, with neighbours joined under their highest factor."""
    line = known.scenario.line
    found: list[FastStretch] = []
    for _, place in sorted(known.places.items()):
        excess = place.estimate.growth_factor - place.known_factor
        if excess <= _CLEAR_SDS * place.estimate.growth_factor_sd:
            continue
        start_km = max(place.start_km, line.start_km)
        end_km = min(place.start_km + PLACE_KM, line.end_km)
        factor = place.growth_factor
        if found and found[-1].end_km >= start_km:
            previous = found.pop()
            start_km = previous.start_km
            factor = max(factor, previous.growth_factor)
        found.append(FastStretch(start_km, end_km, factor))
    return tuple(found)
