"""Matching the squats of two surveys: by label, and otherwise by position and length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats, Ints
from railmaint_planner.condition.matching.assignment import assign
from railmaint_planner.condition.matching.evidence import (
    LARGEST_SHIFT_M,
    Candidates,
    Errors,
    candidates_near,
    length_evidence,
    may_share_a_rail,
    squats_per_metre,
)
from railmaint_planner.condition.matching.labels import LabelPairs, pair_by_label
from railmaint_planner.condition.matching.shift import Shift, estimate_shift

_LEAST_TOLERANCE_M = 5.0
_TOLERANCE_IN_SCATTERS = 4.0
# These bound the work for each squat, however densely the squats lie.
_MOST_CANDIDATES_FOR_SHIFT = 128
_MOST_CANDIDATES = 16
# The odds that a squat is found again, over the share of a survey's squats that are new.
_PRIOR_ODDS = 9 / 0.2
# Laid this far off, two surveys match by chance alone.
_WRONG_SHIFT_M = 2.37 * LARGEST_SHIFT_M
_ENOUGH_TO_TEST = 20


@dataclass(frozen=True)
class Matching:
    """Which squats of two surveys are the same. All indices count in order of position.

    Attributes:
        earlier: Each pair's index in the earlier survey.
        later: Each pair's index in the later survey, in rising order.
        doubtful: Which pairs are less than 90% sure, usually because a neighbour fits too.
        missed: The earlier squats without a partner, in the stretches that the later survey covers.
        new: The later squats without a partner.
        shift_km: At each later squat, its survey's position minus the earlier survey's.
        earlier_km: Where each earlier squat lies in the later survey's kilometres.
        tolerance_m: How far apart a pair without labels may lie, once the shift is taken out.
        aligned: False if the surveys fit no better than by chance, as when they do not share one
            chainage. Every pair is then in doubt.
    """

    earlier: Ints
    later: Ints
    doubtful: Bools
    missed: Ints
    new: Ints
    shift_km: Floats
    earlier_km: Floats
    tolerance_m: float
    aligned: bool = True


def match_squats(
    earlier: Survey,
    later: Survey,
    *,
    tolerance_m: float | None = None,
    covered_km: Sequence[tuple[float, float]] | None = None,
) -> Matching:
    """Find the squats that two surveys of one track have in common.

    Squats with the same label are one. The others are paired rail by rail, by position and length,
    after taking out a shift of up to 100 m that may drift along the line. The time taken is about
    linear in the number of squats.

    Args:
        earlier: The earlier survey, or what is known of the track before the later one.
        later: The later survey.
        tolerance_m: How far apart a pair may lie once the shift is taken out. By default this is
            four times the scatter that the pairs show, and at least 5 m.
        covered_km: The stretches that the later survey looked at, if not the whole track.

    >>> first = Survey([1.0, 1.3, 1.45, 2.0], [10, 30, 20, 45])
    >>> found = match_squats(first, Survey([1.021, 1.319, 2.02], [12, 33, 49]))
    >>> found.earlier.tolist(), found.missed.tolist(), found.shift_km.tolist()
    ([0, 1, 3], [2], [0.02, 0.02, 0.02])
    """
    by_label = pair_by_label(earlier, later)
    shift = _shift(earlier, later, by_label, Errors(), by_label.shift_m)
    first_try = _match(earlier, later, by_label, Errors(), shift.metres, tolerance_m)
    distance_km = later.position_km[first_try.later] - first_try.earlier_km[first_try.earlier]
    change_mm = later.length_mm[first_try.later] - earlier.length_mm[first_try.earlier]
    errors = Errors.of_pairs(1000 * distance_km, change_mm)
    shift = _shift(earlier, later, by_label, errors, by_label.shift_m)
    found = _match(earlier, later, by_label, errors, shift.metres, tolerance_m)

    if covered_km is not None:
        missed_km = found.earlier_km[found.missed]
        covered = np.zeros(len(missed_km), np.bool_)
        for start_km, end_km in covered_km:
            covered |= (start_km <= missed_km) & (missed_km <= end_km)
        found = replace(found, missed=found.missed[covered])
    squats = min(len(earlier), len(later))
    if squats >= _ENOUGH_TO_TEST and 2 * len(by_label.later) < squats:
        by_chance = _shift(earlier, later, by_label, errors, by_label.shift_m + _WRONG_SHIFT_M)
        if shift.score < by_chance.score + 2 * np.sqrt(squats):
            found = replace(found, doubtful=np.ones(len(found.later), np.bool_), aligned=False)
    return found


def _match(
    earlier: Survey,
    later: Survey,
    by_label: LabelPairs,
    errors: Errors,
    shift_m: Floats,
    tolerance_m: float | None,
) -> Matching:
    if tolerance_m is None:
        tolerance_m = max(_LEAST_TOLERANCE_M, _TOLERANCE_IN_SCATTERS * errors.scatter_m)
    earlier_m = 1000 * earlier.position_km
    later_m = 1000 * later.position_km - shift_m

    pairs = candidates_near(earlier_m, later_m, tolerance_m + 1e-6, _MOST_CANDIDATES)
    pairs = pairs.only(_left_open(earlier, later, by_label, pairs))
    odds = _PRIOR_ODDS * length_evidence(earlier, later, pairs, errors)
    odds *= errors.position_density(later_m[pairs.later] - earlier_m[pairs.earlier])
    odds /= squats_per_metre(earlier_m, later_m)[pairs.later]
    chosen, doubtful = assign(pairs, odds)

    in_earlier = np.concatenate([by_label.earlier, pairs.earlier[chosen]])
    in_later = np.concatenate([by_label.later, pairs.later[chosen]])
    order = np.argsort(in_later)
    earlier_km = earlier.position_km
    if len(later):
        rising = np.argsort(later_m, kind="stable")
        earlier_km = earlier_km + np.interp(earlier_m, later_m[rising], shift_m[rising]) / 1000
    return Matching(
        earlier=in_earlier[order],
        later=in_later[order],
        doubtful=np.concatenate([by_label.far, doubtful])[order],
        missed=np.setdiff1d(np.arange(len(earlier)), in_earlier),
        new=np.setdiff1d(np.arange(len(later)), in_later),
        shift_km=shift_m / 1000,
        earlier_km=earlier_km,
        tolerance_m=tolerance_m,
    )


def _shift(
    earlier: Survey, later: Survey, by_label: LabelPairs, errors: Errors, around_m: float
) -> Shift:
    """The best shift within ``LARGEST_SHIFT_M`` of ``around_m``."""
    earlier_m = 1000 * earlier.position_km
    later_m = 1000 * later.position_km - around_m
    near = candidates_near(earlier_m, later_m, LARGEST_SHIFT_M, _MOST_CANDIDATES_FOR_SHIFT)
    near = near.only(_left_open(earlier, later, by_label, near))
    in_earlier = np.concatenate([near.earlier, by_label.earlier])
    in_later = np.concatenate([near.later, by_label.later])
    order = np.argsort(in_later, kind="stable")
    pairs = Candidates(in_earlier[order], in_later[order])
    weight = length_evidence(earlier, later, pairs, errors)
    weight /= squats_per_metre(earlier_m, later_m)[pairs.later]
    offset_m = later_m[pairs.later] - earlier_m[pairs.earlier]
    found = estimate_shift(later_m, pairs.later, offset_m, weight, errors)
    return Shift(around_m + found.metres, found.score)


def _left_open(earlier: Survey, later: Survey, by_label: LabelPairs, pairs: Candidates) -> Bools:
    """The pairs that neither the labels nor the rails rule out."""
    taken = np.isin(pairs.earlier, by_label.earlier) | np.isin(pairs.later, by_label.later)
    named_apart = by_label.earlier_named[pairs.earlier] & by_label.later_named[pairs.later]
    return ~taken & ~named_apart & may_share_a_rail(earlier, later, pairs)
