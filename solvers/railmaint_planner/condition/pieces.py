"""The pieces in which a track is decided, each with its wear and its growth."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import Floats, Ints, Line
from railmaint_env.readers import Fix, PastWork
from railmaint_planner.condition.wear import (
    ROUNDING_KM,
    WearCounts,
    changes_wear,
    steps_in_wear_km,
    wear_of,
)
from railmaint_planner.inputs.notes import Notes, first_few

MOST_PIECES = 10_000  # as many sections as a scenario can have
_MOST_NAMED = 5
_SHORTEST_PIECE_KM = 0.0005


def piece_edges_km(
    line: Line, jobs: Sequence[PastWork], fixes: Sequence[Fix], resolution_km: float
) -> Floats:
    """Each section cut into equal pieces, and also where its wear changes or a fix ends.

    So the rest of a job that was cut short is a piece of its own. A change in wear within the
    rounding of a history, or within a grinder's margin, of another boundary makes no piece.
    """
    grid_km = [line.edges_km[-1:]]
    for start_km, end_km in pairwise(line.edges_km.tolist()):
        count = math.ceil((end_km - start_km) / resolution_km - 1e-9)
        grid_km.append(np.linspace(start_km, end_km, count + 1)[:-1])
    edges_km = np.sort(np.concatenate(grid_km))
    steps_km: list[float] = []
    for step_km in steps_in_wear_km(line, jobs).tolist():
        is_apart = not steps_km or step_km - steps_km[-1] > ROUNDING_KM
        if is_apart and np.abs(edges_km - step_km).min() > ROUNDING_KM:
            steps_km.append(step_km)
    edges_km = np.append(edges_km, steps_km)
    for fix in fixes:
        for end_km in () if fix.work == "repair" else (fix.start_km, fix.end_km):
            is_on_line = line.start_km < end_km < line.end_km
            if is_on_line and np.abs(edges_km - end_km).min() > _SHORTEST_PIECE_KM:
                edges_km = np.append(edges_km, end_km)
    return np.sort(edges_km)


def cut_into(line: Line, edges_km: Floats) -> Line:
    """``line`` with these boundaries, each piece having its section's wear and growth."""
    section = line.section_of((edges_km[:-1] + edges_km[1:]) / 2)
    by_piece = {
        key: np.resize(getattr(line, key), line.sections)[section].tolist()
        for key in ("grindings_used", "growth_factor")
    }
    return Line.model_validate({"boundaries_km": edges_km.tolist(), **by_piece})


def grindings_used(scenario: Scenario, line: Line, jobs: Sequence[PastWork], notes: Notes) -> Ints:
    """The grindings that each section of ``line`` has had after ``jobs``, up to a rail's last."""
    wear = wear_of(line, jobs, by_metre=scenario.jobs.enabled)
    most = scenario.grinding.max_grindings
    if unsure := [job for job in jobs if job.work != "repair" and not changes_wear(job)]:
        texts = [
            f"{job.work} of {job.date} at km {job.start_km:.3f}–{job.end_km:.3f}, as {job.doubt}"
            for job in unsure
        ]
        notes.warnings.append(
            f"These jobs change no count of grindings: {first_few(texts, _MOST_NAMED)}."
        )
    if over := list(_described(line, wear, np.flatnonzero(wear.highest > most))):
        notes.warnings.append(
            f"A rail takes {most} grindings, but by the history {first_few(over, _MOST_NAMED)}. "
            "It is taken as worn out; check that no replacement is missing from the history."
        )
    uneven = np.flatnonzero(wear.lowest < wear.highest)
    if len(uneven) and not scenario.jobs.enabled:
        matters = (wear.highest[uneven] >= most).any()
        (notes.warnings if matters else notes.assumptions).append(
            "A section's count of grindings is that of its most worn part: "
            f"{first_few(list(_described(line, wear, uneven)), _MOST_NAMED)}. "
            "line.boundaries_km can make the sections follow the rail."
        )
    if any(line.grindings_used) and jobs:
        notes.assumptions.append(
            "line.grindings_used is the count before the history's first row, which adds to it."
        )
    return np.minimum(wear.highest, most)


def _described(line: Line, wear: WearCounts, sections: Ints) -> Iterator[str]:
    """The counts of ``sections``, with neighbours that have the same counts as one stretch."""
    edges_km = line.edges_km
    differs = (np.diff(wear.highest[sections]) != 0) | (np.diff(wear.lowest[sections]) != 0)
    for run in np.split(sections, np.flatnonzero(differs | (np.diff(sections) > 1)) + 1):
        if len(run):
            highest = wear.highest[run[0]]
            lowest = wear.lowest[run[0]]
            in_places = f", in places {lowest}" if lowest < highest else ""
            yield f"km {edges_km[run[0]]:g}–{edges_km[run[-1] + 1]:g} has {highest}{in_places}"
