"""The pairs of squats that may be one squat, and how strongly the surveys speak for each.

All evidence is a likelihood ratio: how much likelier a reading is if the two are one squat than
if they are not. The errors have heavy tails, so one odd reading rules nothing out.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats, Ints

LARGEST_SHIFT_M = 100.0

_ENOUGH_PAIRS = 10
_SD_PER_MEDIAN = 1.4826  # of a normal error's size
_SCATTER_RANGE_M = (0.3, 6.0)
_LENGTH_SPREAD_RANGE_MM = (2.0, 12.0)
_WIDE_ERROR_SHARE = 0.1
_LEAST_WIDE_ERROR_M = 2.5
# The share of squats whose length says nothing, for example because they were ground.
_TREATED_SHARE = 0.3
_LONGEST_MM = 300
_OPPOSITE_RAILS = (
    *({"left", "right"}, {"north", "south"}, {"east", "west"}),
    *({"high", "low"}, {"inner", "outer"}, {"cess", "six-foot"}),
)


@dataclass(frozen=True)
class Errors:
    """How two readings of one squat differ. The defaults hold until pairs show better.

    Attributes:
        scatter_m: The standard deviation of the difference in position, apart from the shift.
        growth_mm: The usual change in length.
        length_spread_mm: The standard deviation of that change.
    """

    scatter_m: float = 3.0
    growth_mm: float = 3.0
    length_spread_mm: float = 8.0

    @classmethod
    def of_pairs(cls, distance_m: Floats, change_mm: Floats) -> "Errors":
        """The errors that pairs with these differences show, if there are enough of them."""
        if len(distance_m) < _ENOUGH_PAIRS:
            return cls()
        growth_mm = float(np.median(change_mm))
        scatter_m = _SD_PER_MEDIAN * np.median(np.abs(distance_m - np.median(distance_m)))
        spread_mm = _SD_PER_MEDIAN * np.median(np.abs(change_mm - growth_mm))
        return cls(
            float(np.clip(scatter_m, *_SCATTER_RANGE_M)),
            growth_mm,
            float(np.clip(spread_mm, *_LENGTH_SPREAD_RANGE_MM)),
        )

    def position_density(self, distance_m: Floats) -> Floats:
        """The probability density, per metre, of finding one squat this far from itself."""
        narrow = _normal_density(distance_m, self.scatter_m)
        wide = _normal_density(distance_m, max(2 * self.scatter_m, _LEAST_WIDE_ERROR_M))
        return (1 - _WIDE_ERROR_SHARE) * narrow + _WIDE_ERROR_SHARE * wide


@dataclass(frozen=True)
class Candidates:
    """Pairs of an index in the earlier survey and one in the later, sorted by the later."""

    earlier: Ints
    later: Ints

    def only(self, chosen: Bools) -> "Candidates":
        """The chosen pairs."""
        return Candidates(self.earlier[chosen], self.later[chosen])


def candidates_near(earlier_m: Floats, later_m: Floats, reach_m: float, most: int) -> Candidates:
    """Each later position with the earlier ones within ``reach_m``, up to ``most`` around it."""
    middle = (
        np.searchsorted(earlier_m, later_m) + np.searchsorted(earlier_m, later_m, "right")
    ) // 2
    first = np.maximum(np.searchsorted(earlier_m, later_m - reach_m), middle - most // 2)
    end = np.minimum(np.searchsorted(earlier_m, later_m + reach_m, "right"), middle + most // 2)
    counts = end - first
    later = np.repeat(np.arange(len(later_m)), counts)
    place_in_run = np.arange(len(later)) - np.repeat(np.cumsum(counts) - counts, counts)
    return Candidates(first[later] + place_in_run, later)


def squats_per_metre(earlier_m: Floats, at_m: Floats) -> Floats:
    """How densely the earlier squats lie around each position, taking at least one."""
    first = np.searchsorted(earlier_m, at_m - LARGEST_SHIFT_M)
    end = np.searchsorted(earlier_m, at_m + LARGEST_SHIFT_M)
    return np.asarray(np.maximum(end - first, 1) / (2 * LARGEST_SHIFT_M))


def may_share_a_rail(earlier: Survey, later: Survey, pairs: Candidates) -> Bools:
    """False for the pairs that surely lie on different rails.

    Two names are different rails if they are opposites, or if one survey uses both.
    """
    if not (earlier.rails and later.rails):
        return np.ones(len(pairs.later), np.bool_)
    earlier_names, earlier_rail = np.unique(earlier.rails, return_inverse=True)
    later_names, later_rail = np.unique(later.rails, return_inverse=True)
    families = (*_OPPOSITE_RAILS, set(earlier.rails), set(later.rails))
    codes = earlier_rail[pairs.earlier] * len(later_names) + later_rail[pairs.later]
    distinct, which = np.unique(codes, return_inverse=True)
    allowed = np.ones(len(distinct), np.bool_)
    for index, code in enumerate(distinct.tolist()):
        first, second = divmod(code, len(later_names))
        names = {str(earlier_names[first]), str(later_names[second])} - {"", "both"}
        allowed[index] = len(names) < 2 or not any(names <= family for family in families)
    return allowed[which]


def length_evidence(earlier: Survey, later: Survey, pairs: Candidates, errors: Errors) -> Floats:
    """How much better the earlier squat explains each later length than any squat would."""
    expected_mm = np.clip(earlier.length_mm + errors.growth_mm, 0, _LONGEST_MM)
    found_mm = np.minimum(later.length_mm[pairs.later], _LONGEST_MM)
    own = _normal_density(found_mm - expected_mm[pairs.earlier], errors.length_spread_mm)
    counts = np.bincount(expected_mm.round().astype(np.int64), minlength=_LONGEST_MM + 1)
    smoothed = gaussian_filter1d(counts.astype(float), errors.length_spread_mm, mode="constant")
    # One more squat of any length keeps a short survey from making a length look impossible.
    any_squat = (smoothed + 1 / 100) / (len(earlier) + 1)
    ratio = own / any_squat[found_mm.round().astype(np.int64)]
    return np.asarray(_TREATED_SHARE + (1 - _TREATED_SHARE) * ratio)


def _normal_density(values: Floats, sd: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (values / sd) ** 2) / (sd * np.sqrt(2 * np.pi)))
