"""The whole territory as it is on the first of the month."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Floats, Ints, Line
from railmaint_env.readers import PastWork
from railmaint_planner.condition.add_up import TrackCondition, add_up
from railmaint_planner.condition.apply_history import relevant_jobs
from railmaint_planner.condition.growth import GrowthEstimate
from railmaint_planner.condition.pieces import (
    MOST_PIECES,
    cut_into,
    grindings_used,
    piece_edges_km,
)
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.territory import Territory, Track, chained_edges_km, chained_survey

# Learnt growth factors are rounded up to this, so that many places share one.
_FACTOR_STEP = 0.05


@dataclass(frozen=True)
class TerritoryState:
    """The chain, in the pieces that are decided.

    Attributes:
        scenario: The territory's, with a section for each piece, and its wear and growth.
        survey: The squats of all tracks, in their order.
        sd_mm: The standard deviation of each length.
        growth: Each piece's likeliest growth factor. The scenario's is never below the given one.
        conditions: Each track's squats in its own kilometres, with how well they are known.
    """

    scenario: Scenario
    survey: Survey
    sd_mm: Floats
    growth: GrowthEstimate
    conditions: tuple[TrackCondition, ...]


def current_state(territory: Territory, month: date, notes: Notes) -> TerritoryState:
    """Bring each track up to the start of ``month``, from its surveys and its history."""
    tracks = territory.tracks
    own_notes = [Notes() for _ in tracks]
    histories = []
    conditions = []
    for track, track_notes in zip(tracks, own_notes, strict=True):
        scenario = _scenario_of(territory, track)
        jobs = relevant_jobs(scenario, track.history, month, track_notes)
        zones_km = tuple((zone.start_km, zone.end_km) for zone in track.zones)
        histories.append(jobs)
        conditions.append(
            add_up(scenario, track.surveys, month, jobs, zones_km, track_notes, territory.notation)
        )
    lines = _pieces(territory, histories, notes)
    used = [
        grindings_used(territory.scenario, *each)
        for each in zip(lines, histories, own_notes, strict=True)
    ]
    factors = [_growth_factors(*each) for each in zip(lines, conditions, strict=True)]
    estimates = [
        _growth_estimate(territory.scenario, *each) for each in zip(lines, conditions, strict=True)
    ]
    _gather(tracks, own_notes, notes)
    return TerritoryState(
        _in_pieces(territory, lines, np.concatenate(used), np.concatenate(factors)),
        chained_survey(tracks, [condition.survey for condition in conditions]),
        np.concatenate([condition.sd_mm for condition in conditions]),
        GrowthEstimate(*np.concatenate(estimates, axis=1)),
        tuple(conditions),
    )


def _scenario_of(territory: Territory, track: Track) -> Scenario:
    return territory.scenario.model_copy(update={"line": track.line})


def _pieces(territory: Territory, histories: list[list[PastWork]], notes: Notes) -> list[Line]:
    """Each track with its pieces as sections, which are longer where there would be too many."""
    lines = [track.line for track in territory.tracks]
    wanted_km = territory.scenario.order.resolution_km
    if wanted_km is None or not territory.scenario.jobs.enabled:
        return lines
    length_km = territory.scenario.line.end_km - territory.scenario.line.start_km
    resolution_km = max(wanted_km, length_km / MOST_PIECES)
    while resolution_km < 2 * length_km + wanted_km:
        edges_km = [
            piece_edges_km(track.line, jobs, track.fixes, resolution_km)
            for track, jobs in zip(territory.tracks, histories, strict=True)
        ]
        if sum(len(each) - 1 for each in edges_km) <= MOST_PIECES:
            lines = [cut_into(*each) for each in zip(lines, edges_km, strict=True)]
            break
        resolution_km *= 1.25
    if resolution_km > wanted_km:
        notes.notices.append(
            f"Pieces of {wanted_km:g} km would be more than {MOST_PIECES:,}, so they are up to "
            f"{resolution_km:.3g} km long."
        )
    return lines


def _growth_factors(line: Line, condition: TrackCondition) -> Floats:
    """Each piece grows as fast as the fastest of its squats, and never slower than is given."""
    factors = np.resize(line.growth_factor, line.sections).astype(np.float64)
    piece = line.section_of(condition.survey.position_km)
    is_learnt = condition.growth_factor > factors[piece] + 1e-9
    learnt = np.ceil(condition.growth_factor[is_learnt] / _FACTOR_STEP) * _FACTOR_STEP
    np.maximum.at(factors, piece[is_learnt], learnt.round(6).clip(max=10))
    return factors


def _growth_estimate(scenario: Scenario, line: Line, condition: TrackCondition) -> GrowthEstimate:
    """The mean over each piece's squats. A piece without any keeps what is given."""
    factor = np.resize(line.growth_factor, line.sections).astype(np.float64)
    sd = factor * math.sqrt(math.expm1(scenario.hidden_growth.log_sd**2))
    piece = line.section_of(condition.survey.position_km)
    squats = np.bincount(piece, minlength=line.sections)
    for by_piece, by_squat in zip((factor, sd), condition.growth_estimate, strict=True):
        totals = np.bincount(piece, by_squat, line.sections)
        by_piece[squats > 0] = totals[squats > 0] / squats[squats > 0]
    return GrowthEstimate(factor, sd)


def _gather(tracks: tuple[Track, ...], own_notes: list[Notes], notes: Notes) -> None:
    """A note starts with its track's name, unless it holds for all of them."""
    for kind in vars(notes):
        texts = [getattr(each, kind) for each in own_notes]
        shared = [text for text in texts[0] if all(text in own for own in texts)]
        getattr(notes, kind).extend(shared)
        for track, own in zip(tracks, texts, strict=True):
            getattr(notes, kind).extend(f"On {track.name}: {t}" for t in own if t not in shared)


def _in_pieces(territory: Territory, lines: list[Line], used: Ints, factors: Floats) -> Scenario:
    scenario = territory.scenario
    if not scenario.jobs.enabled:
        line = {"grindings_used": used}
        is_learnt = (factors != np.resize(scenario.line.growth_factor, len(factors))).any()
        return scenario.updated({"line": line | ({"growth_factor": factors} if is_learnt else {})})
    edges_km = chained_edges_km(territory.tracks, [line.edges_km for line in lines])
    return scenario.updated(
        {
            "line": {"boundaries_km": edges_km, "grindings_used": used, "growth_factor": factors},
            # These count sections. With pieces they hold as kilometres; see ``most_grinding_km``.
            "limits": {"grindings_per_month": None, "replacements_per_month": None},
        }
    )
