"""How often each section has been ground, from a history that goes by kilometres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env.model import Floats, Ints, Line
from railmaint_env.readers import PastWork

BOTH_RAILS = ("", "both")
# Jobs never end exactly on a boundary. A count that holds for less than this is such an overlap.
_SLIVER_KM = 0.1
# A notation such as chains moves the end of a job by up to this much.
ROUNDING_KM = 0.025


@dataclass(frozen=True)
class Wear:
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


def wear_of(line: Line, jobs: Sequence[PastWork]) -> Wear:
    """The counts after ``jobs``, in order of date, on top of ``line.grindings_used``.

    A job counts for its own kilometres and rail. But an order's grinding counts once for all of
    each section in which it lies, as it does in the simulator, however many nights it took.
    """
    jobs = [job for job in jobs if changes_wear(job)]
    ends_km = [km for job in jobs for km in (job.start_km, job.end_km)]
    cuts_km = np.unique(np.clip([*line.edges_km, *ends_km], line.start_km, line.end_km))
    middle_km, piece_km = (cuts_km[:-1] + cuts_km[1:]) / 2, np.diff(cuts_km)
    section = line.section_of(middle_km)
    rails = sorted({job.rail for job in jobs}.difference(BOTH_RAILS))
    if len(rails) < 2:
        rails.append("")  # the rail that no job names
    by_rail = [
        _counts(line, [job for job in jobs if job.rail in (rail, *BOTH_RAILS)], middle_km)
        for rail in rails
    ]
    most, least = np.max(by_rail, axis=0), np.min(by_rail, axis=0)
    firsts = np.searchsorted(section, np.arange(1, line.sections))
    pieces = list(zip(*(np.split(each, firsts) for each in (most, least, piece_km)), strict=True))
    return Wear(
        np.array([_highest(counts, km) for counts, _, km in pieces]),
        np.array([-_highest(-counts, km) for _, counts, km in pieces]),
    )


def _counts(line: Line, jobs: Sequence[PastWork], position_km: Floats) -> Ints:
    section, edges_km = line.section_of(position_km), line.edges_km
    counts = np.resize(line.grindings_used, line.sections)[section]
    counted: set[tuple[str, int]] = set()
    for job in jobs:
        inside = (job.start_km < position_km) & (position_km < job.end_km)
        if job.work == "replace":
            counts[inside] = 0
        elif not job.order:
            counts[inside] += 1
        else:
            overlap_km = np.diff(edges_km.clip(job.start_km, job.end_km))
            least_km = min(ROUNDING_KM, (job.end_km - job.start_km) / 2)
            for index in np.flatnonzero(overlap_km >= least_km).tolist():
                counts[section == index] += (job.order, index) not in counted
                counted.add((job.order, index))
    return counts


def _highest(counts: Ints, length_km: Floats) -> int:
    """The highest count that more than a sliver of the section has reached."""
    order = np.argsort(-counts, kind="stable")
    sliver_km = min(_SLIVER_KM, length_km.sum() / 4)
    return int(counts[order][np.searchsorted(np.cumsum(length_km[order]), sliver_km + 1e-9)])
