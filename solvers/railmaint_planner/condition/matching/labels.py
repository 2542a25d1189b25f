"""Pairing squats by their labels, where the labels really name squats."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from railmaint_env import Survey
from railmaint_env.model import Bools, Ints
from railmaint_env.readers import folded
from railmaint_planner.condition.matching.evidence import Candidates, may_share_a_rail

_NEIGHBOURS = 9
_ENOUGH_TO_JUDGE = 5
# How far a pair's difference in position may lie from that of its neighbours.
_USUAL_M = 25.0
_FARTHEST_M = 100.0
_LARGEST_SHIFT_M = 1_000.0


@dataclass(frozen=True)
class LabelPairs:
    """The squats that share a label.

    Attributes:
        earlier: The index of each pair in the earlier survey.
        later: Its index in the later survey.
        far: Which pairs lie so far apart that the label may be mistyped.
        shift_m: The pairs' median difference in position, or 0 if there are too few.
        earlier_named: Which earlier squats have a lasting name. Two of these with different names
            are different squats.
        later_named: The same for the later squats.
    """

    earlier: Ints
    later: Ints
    far: Bools
    shift_m: float
    earlier_named: Bools
    later_named: Bools


def pair_by_label(earlier: Survey, later: Survey) -> LabelPairs:
    """Pair the squats whose label occurs once in each survey, on the same rail.

    Labels are ignored if each survey numbers its rows anew, or if most pairs lie far apart.

    Args:
        earlier: The earlier survey.
        later: The later survey.
    """
    in_earlier = _unique_labels(earlier)
    in_later = _unique_labels(later)
    renumbered = in_earlier.keys() != in_later.keys() and _counts_rows(later)
    shared = [] if renumbered else [label for label in in_later if label in in_earlier]
    first = np.array([in_earlier[label] for label in shared], np.int64)
    second = np.array([in_later[label] for label in shared], np.int64)
    same_rail = may_share_a_rail(earlier, later, Candidates(first, second))

    offset_m = 1000 * (later.position_km[second] - earlier.position_km[first])
    usual_m = np.zeros(len(shared))
    if len(shared) >= _ENOUGH_TO_JUDGE:
        # Not by SciPy's median_filter, which corrupts memory in SciPy 1.15.0 to 1.15.2.
        mirrored_m = np.pad(offset_m, _NEIGHBOURS // 2, mode="reflect")
        usual_m = np.median(sliding_window_view(mirrored_m, _NEIGHBOURS), axis=1)
    deviation_m = np.abs(offset_m - usual_m)
    far = (deviation_m > _USUAL_M) | (np.abs(usual_m) > _LARGEST_SHIFT_M)
    kept = same_rail & (deviation_m <= _FARTHEST_M) & (np.abs(usual_m) <= _LARGEST_SHIFT_M)
    if len(shared) >= _ENOUGH_TO_JUDGE and far.mean() > 0.5:
        kept[:] = False

    earlier_named = np.zeros(len(earlier), np.bool_)
    later_named = np.zeros(len(later), np.bool_)
    if kept.any() and 2 * kept.sum() >= min(len(in_earlier), len(in_later)):
        earlier_named[list(in_earlier.values())] = True
        later_named[list(in_later.values())] = True
    shift_m = float(np.median(usual_m[kept])) if kept.any() else 0.0
    return LabelPairs(first[kept], second[kept], far[kept], shift_m, earlier_named, later_named)


def _unique_labels(survey: Survey) -> dict[str, int]:
    """The index of each label that only one squat has, in order of position."""
    labels = [folded(label) for label in survey.labels]
    counts = Counter(labels)
    return {label: index for index, label in enumerate(labels) if label and counts[label] == 1}


def _counts_rows(survey: Survey) -> bool:
    """Whether the labels are 1, 2, 3 or S1, S2, S3 from one end of the line to the other."""
    found = [re.search(r"\d{1,9}$", label) for label in survey.labels]
    numbers = [int(each[0]) for each in found if each]
    if len(numbers) < max(len(survey), _ENOUGH_TO_JUDGE) or min(numbers) > 1:
        return False
    steps = np.diff(numbers)
    return bool((steps == 1).all() or (steps == -1).all())
