"""Weighing a further survey into the known squats, so that no dangerous one is lost."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats
from railmaint_env.readers import PastWork
from railmaint_planner.condition.coverage import looked_at
from railmaint_planner.condition.known_squats import KnownSquats, TrackedSquat, describe
from railmaint_planner.condition.matching import Matching, match_squats

# A squat counts as long from this share of the length at which it is repaired.
LONG_SHARE = 0.8
# A reading so many standard deviations from the estimate is no error of measurement.
_TOO_SHORT_SDS = 3.0
_TOO_LONG_SDS = 4.0
_LEAST_SD_MM = 2.0
_ENOUGH_TO_ALIGN = 20


@dataclass
class SurveyFindings:
    """What one further survey showed, beside its readings.

    Attributes:
        day: The survey's date.
        matched: How many known squats it found.
        not_covered: How many known squats lie where it did not look.
        shift_m: Its least and its greatest shift along the line.
        aligned: False if it does not seem to share the earlier surveys' kilometres.
        back_again: The long squats that it found although a job had taken them out.
    """

    day: date
    matched: int
    not_covered: int
    shift_m: tuple[float, float]
    aligned: bool
    back_again: list[tuple[TrackedSquat, PastWork]] = field(default_factory=list)


def take_in(known: KnownSquats, survey: Survey, day: date) -> SurveyFindings:
    """Update ``known``, which must have been carried forward to ``day``, by a survey of that day.

    A squat that the survey misses stays, unless work has left nothing of it.
    """
    before = known.survey()
    matching = match_squats(before, survey)
    long_mm = LONG_SHARE * known.scenario.spot_repair.from_mm
    kept = ~_must_stay_apart(known, before, survey, matching, long_mm)
    partner = np.full(len(before), -1)
    partner[matching.earlier[kept]] = matching.later[kept]
    found = partner >= 0
    reading_mm = np.full(len(before), np.nan)
    reading_mm[found] = survey.length_mm[partner[found]]
    # Of a pair in doubt, either length may be that of the squat that lies there now.
    doubtful = matching.earlier[matching.doubtful & kept]
    least_mm = np.zeros(len(before))
    least_mm[doubtful] = np.maximum(before.length_mm[doubtful], reading_mm[doubtful])
    least_mm[least_mm < long_mm] = 0.0

    covered = looked_at(matching.earlier_km, before.length_mm, found, survey)
    shifts_m = 1000 * matching.shift_km[matching.later]
    findings = SurveyFindings(
        day,
        matched=int(found.sum()),
        not_covered=int((~covered).sum()),
        shift_m=(float(shifts_m.min()), float(shifts_m.max())) if len(shifts_m) else (0.0, 0.0),
        aligned=matching.aligned or _overlap(before, survey) < _ENOUGH_TO_ALIGN,
        back_again=[
            (squat, squat.removed_by)
            for squat, mm in zip(known.squats, reading_mm, strict=True)
            if squat.removed_by and mm >= long_mm
        ],
    )
    _weigh(known, reading_mm, least_mm, long_mm)

    line = known.scenario.line
    moved_km = np.clip(matching.earlier_km, line.start_km, line.end_km).round(6)
    for index, squat in enumerate(known.squats):
        if found[index]:
            describe(squat, survey, int(partner[index]), day)
        elif covered[index]:
            squat.last_covered = day
            if matching.aligned and abs(moved_km[index] - squat.position_km) > 1e-6:
                squat.position_km = float(moved_km[index])
                squat.written = ""
    known.squats = [
        squat for squat in known.squats if not (squat.treated_away and squat.last_covered == day)
    ]
    known.add(survey, np.setdiff1d(np.arange(len(survey)), partner).tolist(), day)
    return findings


def _must_stay_apart(
    known: KnownSquats, before: Survey, survey: Survey, matching: Matching, long_mm: float
) -> Bools:
    """The doubtful pairs with a long squat that a repair at its partner might not take out.

    A pair is in doubt here too if its reading is far too short.
    """
    apart_km = np.abs(survey.position_km[matching.later] - matching.earlier_km[matching.earlier])
    beyond_plug = 1000 * apart_km > known.scenario.order.plug_m / 2
    expected_mm = before.length_mm[matching.earlier]
    shortfall_mm = expected_mm - survey.length_mm[matching.later]
    too_short = shortfall_mm > _TOO_SHORT_SDS * _reading_sd_mm(known)[matching.earlier]
    at_risk = (matching.doubtful | too_short) & (expected_mm >= long_mm)
    return np.asarray(at_risk & (beyond_plug | (not matching.aligned)))


def _reading_sd_mm(known: KnownSquats) -> Floats:
    """The standard deviation of the difference between each estimate and a reading."""
    return np.asarray(np.maximum(np.hypot(known.sd_mm(), known.noise_mm), _LEAST_SD_MM))


def _overlap(first: Survey, second: Survey) -> int:
    """How many squats each survey has, at least, between the other's ends."""
    if not (len(first) and len(second)):
        return 0
    return min(
        int(one.inside([(other.position_km[0], other.position_km[-1])]).sum())
        for one, other in ((first, second), (second, first))
    )


def _weigh(known: KnownSquats, reading_mm: Floats, least_mm: Floats, long_mm: float) -> None:
    """Give each squat its new length, of at least ``least_mm``. A missed one's reading is NaN."""
    squats = known.squats
    expected_mm = np.array([squat.length_mm for squat in squats])
    sd_mm = _reading_sd_mm(known)
    too_short = reading_mm < expected_mm - _TOO_SHORT_SDS * sd_mm
    too_long = reading_mm > expected_mm + _TOO_LONG_SDS * sd_mm
    # A long squat shrinks without logged work only once a second reading agrees.
    first_time = np.array([squat.disputed_mm is None for squat in squats], np.bool_)
    disputed = too_short & (expected_mm >= long_mm) & first_time
    usual_mm = np.where(too_short | too_long, np.nan, reading_mm)

    for place, indices in known.by_place():
        slots = [squats[index].slot for index in indices]
        readings = np.full(len(place.estimate.length_mm), np.nan)
        readings[slots] = usual_mm[indices]
        if np.isnan(readings).all():
            continue
        place.estimate.read(readings, known.noise_mm)
        for index, estimate_mm in zip(indices, place.estimate.length_mm[slots], strict=True):
            # Readings of its neighbours may lengthen a squat that has none, but never shorten it.
            floor_mm = expected_mm[index] if np.isnan(usual_mm[index]) else 0.0
            squats[index].length_mm = float(max(estimate_mm, floor_mm))

    due_mm = known.scenario.spot_repair.from_mm
    for index in np.flatnonzero(~np.isnan(reading_mm)).tolist():
        squat = squats[index]
        read_mm = float(reading_mm[index])
        squat.disputed_mm = read_mm if disputed[index] else None
        if disputed[index]:
            continue
        if np.isnan(usual_mm[index]) or read_mm > squat.length_mm + 2 * known.noise_mm:
            known.restart(squat, read_mm)
        # What the latest survey shows as due is due, whatever the earlier ones say.
        floor_mm = max(float(least_mm[index]), read_mm if read_mm >= due_mm else 0.0)
        if floor_mm > squat.length_mm:
            known.restart(squat, floor_mm)
