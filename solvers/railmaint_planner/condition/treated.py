"""Which squats a job of the history has treated, and for which that is in doubt."""

from dataclasses import dataclass

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Floats, Ints
from railmaint_env.readers import PastWork
from railmaint_planner.condition.wear import BOTH_RAILS

# A history gives positions to the metre.
_ROUNDING_KM = 0.00051
# Two surveys, or a survey and a crew, may place one squat this far apart.
_POSITION_ERROR_KM = 0.03
# A squat this near to the end of new rail may as well lie in the old.
_NEAR_THE_END_KM = 0.01


@dataclass(frozen=True)
class Treated:
    """The squats, by index, that a job has treated; and those that it may have, each with why."""

    surely: Ints
    in_doubt: dict[int, str]


def treated_by(job: PastWork, scenario: Scenario, survey: Survey, length_mm: Floats) -> Treated:
    """What ``job`` did to the squats of ``survey``, which by then had grown to ``length_mm``."""
    under = _on_its_rail(job, survey, _under(job, scenario, survey))
    unsure = _unsure_of_rail(job, survey, under)
    if job.doubt:
        unsure = dict.fromkeys(under.tolist(), job.doubt)
    elif job.work == "repair":
        unsure |= _unsure_of_position(job, scenario, survey, length_mm, under)
    elif job.work == "replace":
        unsure |= _unsure_at_the_ends(job, scenario, survey, length_mm, under)
    return Treated(under[~np.isin(under, list(unsure))], unsure)


def _under(job: PastWork, scenario: Scenario, survey: Survey) -> Ints:
    if job.work == "replace":  # a squat on a boundary belongs to the section that starts there
        is_last = job.end_km >= scenario.line.end_km
        return _between(survey, job.start_km, np.inf if is_last else job.end_km - 1e-10)
    half_plug_km = scenario.order.plug_m / 2000 if job.work == "repair" else 0.0
    reach_km = half_plug_km + _ROUNDING_KM
    return _between(survey, job.start_km - reach_km, job.end_km + reach_km)


def _between(survey: Survey, start_km: float, end_km: float) -> Ints:
    first = np.searchsorted(survey.position_km, start_km)
    return np.arange(first, np.searchsorted(survey.position_km, end_km, side="right"))


def _rails(survey: Survey, squats: Ints) -> list[str]:
    return [survey.rails[squat] if survey.rails else "" for squat in squats.tolist()]


def _on_its_rail(job: PastWork, survey: Survey, squats: Ints) -> Ints:
    """``squats`` without those that are known to lie on the other rail."""
    if job.rail in BOTH_RAILS:
        return squats
    may_be = [rail in (job.rail, *BOTH_RAILS) for rail in _rails(survey, squats)]
    return squats[np.array(may_be, np.bool_)]


def _unsure_of_rail(job: PastWork, survey: Survey, under: Ints) -> dict[int, str]:
    rails = _rails(survey, under)
    if job.rail not in BOTH_RAILS:
        reason = "it was on one rail, and the survey does not say which rail has the squat"
        return {int(i): reason for i, rail in zip(under, rails, strict=True) if rail != job.rail}
    if job.work == "repair" and not job.rail and len(set(rails)) > 1:
        return dict.fromkeys(under.tolist(), "its row names no rail, and both have a squat there")
    return {}


def _unsure_at_the_ends(
    job: PastWork, scenario: Scenario, survey: Survey, length_mm: Floats, under: Ints
) -> dict[int, str]:
    position_km = survey.position_km[under]
    is_near = np.minimum(position_km - job.start_km, job.end_km - position_km) < _NEAR_THE_END_KM
    is_due = length_mm[under] >= scenario.spot_repair.from_mm
    reason = f"it ends within {1000 * _NEAR_THE_END_KM:.0f} m of a squat that is due"
    return dict.fromkeys(under[is_near & is_due].tolist(), reason)


def _unsure_of_position(
    job: PastWork, scenario: Scenario, survey: Survey, length_mm: Floats, under: Ints
) -> dict[int, str]:
    """A repair that takes out nothing due, beside a squat that is, was probably meant for that."""
    due_mm = scenario.spot_repair.from_mm
    if (length_mm[under] >= due_mm).any():
        return {}
    near = _between(survey, job.start_km - _POSITION_ERROR_KM, job.end_km + _POSITION_ERROR_KM)
    near = _on_its_rail(job, survey, near[length_mm[near] >= due_mm])
    if not len(near):
        return {}
    metres = 1000 * np.abs(survey.position_km[near] - job.start_km).min()
    reason = f"it lies {metres:.0f} m from a squat that is due, so a position may be wrong"
    return dict.fromkeys([*near.tolist(), *under.tolist()], reason)
