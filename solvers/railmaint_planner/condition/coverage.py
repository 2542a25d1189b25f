"""Which known squats a survey looked at. Its file lists what it found, not where it looked."""

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats

# A survey of the whole track often misses a squat shorter than this, so its absence says nothing.
_EASILY_FOUND_MM = 15.0
# No survey misses so many easily found squats in a row.
_LONGEST_RUN_MISSED = 5
# Readings on foot that lie this near to each other are taken to be from one walk.
_SAME_WALK_KM = 0.25
_BEYOND_READINGS_KM = 0.025


def looked_at(known_km: Floats, known_mm: Floats, found: Bools, survey: Survey) -> Bools:
    """Which known squats lie in the stretches that ``survey`` covers.

    A survey that finds under half the squats covers only the stretches around its own readings.
    Any other covers the whole track, except where it finds none of a long run of squats.

    Args:
        known_km: The known squats' positions, in the survey's kilometres.
        known_mm: Their lengths on the survey's day.
        found: Which of them the survey found.
        survey: The survey.
    """
    telling = known_mm >= _EASILY_FOUND_MM
    absent = telling & ~found
    # Each squat lies in the gap between two readings, or before the first, or after the last.
    gap = np.searchsorted(survey.position_km, known_km)
    ends_km = np.concatenate([[-np.inf], survey.position_km, [np.inf]])
    if absent.sum() >= _LONGEST_RUN_MISSED and 2 * absent.sum() > telling.sum():
        skipped = np.ones(len(survey) + 1, np.bool_)
    else:
        skipped = np.bincount(gap[absent], minlength=len(survey) + 1) >= _LONGEST_RUN_MISSED
    skipped &= np.diff(ends_km) > _SAME_WALK_KM
    to_reading_km = np.minimum(known_km - ends_km[gap], ends_km[gap + 1] - known_km)
    return np.asarray(found | ~skipped[gap] | (to_reading_km <= _BEYOND_READINGS_KM))
