"""How often each section has been ground, from a history that goes by kilometres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env.model import Bools, Floats, Ints, Line
from railmaint_env.readers import PastWork

BOTH_RAILS = ("", "both")
# Jobs never end exactly on a boundary. A count that holds for less than this is such an overlap.
_SLIVER_KM = 0.1
# A notation such as chains moves the end of a job by up to this much.
ROUNDING_KM = 0.025


@dataclass(frozen=True)
class WearCounts:
    """The grindings of each section's most worn part, which is its count, and of its least worn."""

    highest: Ints
    lowest: Ints


def changes_wear(job: PastWork) -> bool:
    """Whether ``job`` adds to a rail's count of grindings, or resets it.

    A grinding that is merely in doubt counts, so that no rail is ground too often.
    """
    if job.work == "grind":
        return job.certainty != "not done"
    return job.work == "replace" and job.certainty in ("done", "probable")


def wear_of(line: Line, jobs: Sequence[PastWork], by_metre: bool = False) -> WearCounts:
    """The counts after ``jobs``, in order of date, on top of ``line.grindings_used``.

    A job counts for its own kilometres and rail. But unless wear goes ``by_metre``, an order's
    grinding counts for all of each section in which it lies, as it does in the simulator.
    Either way an order counts once, however many nights it took.
    """
    cuts_km, most, least = _profile(line, jobs, by_metre)
    piece_km = np.diff(cuts_km)
    firsts = np.searchsorted(cuts_km, line.edges_km[1:-1])
    highest = np.maximum.reduceat(most, [0, *firsts])
    lowest = np.minimum.reduceat(least, [0, *firsts])
    ends = [0, *firsts.tolist(), len(most)]
    for index in np.flatnonzero(lowest < highest).tolist():
        part = slice(ends[index], ends[index + 1])
        highest[index] = _highest(most[part], piece_km[part])
        lowest[index] = -_highest(-least[part], piece_km[part])
    return WearCounts(highest, lowest)


def steps_in_wear_km(line: Line, jobs: Sequence[PastWork]) -> Floats:
    """Where the count of the more worn rail changes, with wear going by the metre."""
    cuts_km, most, _ = _profile(line, jobs, by_metre=True)
    steps_km: Floats = cuts_km[1:-1][np.diff(most) != 0]
    return steps_km


def _profile(line: Line, jobs: Sequence[PastWork], by_metre: bool) -> tuple[Floats, Ints, Ints]:
    """Positions between which wear is even, and there the counts of the two rails."""
    jobs = [job for job in jobs if changes_wear(job)]
    ends_km = [km for job in jobs for km in (job.start_km, job.end_km)]
    cuts_km = np.unique(np.clip([*line.edges_km, *ends_km], line.start_km, line.end_km))
    middle_km = (cuts_km[:-1] + cuts_km[1:]) / 2
    rails = sorted({job.rail for job in jobs}.difference(BOTH_RAILS))
    if len(rails) < 2:
        rails.append("")  # the rail that no job names
    by_rail = [
        _counts(line, [job for job in jobs if job.rail in (rail, *BOTH_RAILS)], middle_km, by_metre)
        for rail in rails
    ]
    return cuts_km, np.max(by_rail, axis=0), np.min(by_rail, axis=0)


def _counts(line: Line, jobs: Sequence[PastWork], position_km: Floats, by_metre: bool) -> Ints:
    section = line.section_of(position_km)
    edges_km = line.edges_km
    counts = np.resize(line.grindings_used, line.sections)[section]
    counted: dict[str, Bools] = {}
    for job in jobs:
        inside = (job.start_km < position_km) & (position_km < job.end_km)
        if job.work == "replace":
            counts[inside] = 0
            continue
        if job.order and not by_metre:
            overlap_km = np.diff(edges_km.clip(job.start_km, job.end_km))
            inside = (overlap_km >= min(ROUNDING_KM, (job.end_km - job.start_km) / 2))[section]
        if job.order:
            earlier = counted.get(job.order, np.zeros_like(inside))
            counted[job.order] = earlier | inside
            inside &= ~earlier
        counts[inside] += 1
    return counts


def _highest(counts: Ints, length_km: Floats) -> int:
    """The highest count that more than a sliver of the section has reached."""
    order = np.argsort(-counts, kind="stable")
    sliver_km = min(_SLIVER_KM, length_km.sum() / 4)
    return int(counts[order][np.searchsorted(np.cumsum(length_km[order]), sliver_km + 1e-9)])
