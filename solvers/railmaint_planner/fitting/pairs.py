"""Recognising the same squat in two surveys."""

from dataclasses import dataclass, replace

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats, Ints


@dataclass(frozen=True)
class Pairs:
    """Squats seen twice, ``months`` apart, in order of position."""

    months: float
    before_mm: Floats
    after_mm: Floats

    def __len__(self) -> int:
        return len(self.before_mm)

    def only(self, chosen: Bools) -> "Pairs":
        """The chosen pairs."""
        return replace(self, before_mm=self.before_mm[chosen], after_mm=self.after_mm[chosen])

    @property
    def change_mm(self) -> Floats:
        """The measured growth."""
        return self.after_mm - self.before_mm

    @property
    def middle_mm(self) -> Floats:
        """The mean of the two measurements, whose error is independent of the change's."""
        return (self.after_mm + self.before_mm) / 2


def match(before: Survey, after: Survey, months: float, tolerance_m: float) -> Pairs:
    """The squats that are clearly each other's nearest, within the tolerance.

    Where both surveys name the rails, a squat on the other rail is neither a match nor a rival.
    """
    partner = np.full(len(before), -1)
    for earlier, later in _by_rail(before, after):
        if len(earlier) and len(later):
            from_km, to_km = before.position_km[earlier], after.position_km[later]
            forward, clear = _nearest(from_km, to_km, tolerance_m / 1000)
            backward, clear_too = _nearest(to_km, from_km, tolerance_m / 1000)
            mutual = clear & clear_too[forward] & (backward[forward] == np.arange(len(earlier)))
            partner[earlier[mutual]] = later[forward[mutual]]
    matched = partner >= 0
    return Pairs(months, before.length_mm[matched], after.length_mm[partner[matched]])


def _by_rail(before: Survey, after: Survey) -> list[tuple[Ints, Ints]]:
    """For each rail, its squats in both surveys. Those whose rail is not named go together."""
    rails = set(before.rails) & set(after.rails) - {""}
    if not rails:
        return [(np.arange(len(before)), np.arange(len(after)))]
    first, second = (
        np.array([rail if rail in rails else "" for rail in survey.rails])
        for survey in (before, after)
    )
    return [
        (np.flatnonzero(first == rail), np.flatnonzero(second == rail)) for rail in ("", *rails)
    ]


def _nearest(from_km: Floats, to_km: Floats, tolerance_km: float) -> tuple[Ints, Bools]:
    """The nearest of ``to_km``, and whether it is in reach with no rival nearly as close."""
    padded_km = np.pad(to_km, 2, constant_values=np.inf)
    around = np.searchsorted(to_km, from_km)[:, None] + np.arange(4)
    gaps_km = np.abs(padded_km[around] - from_km[:, None])
    nearest_km, rival_km = np.sort(gaps_km, axis=1)[:, :2].T
    reach_km = tolerance_km + 1e-9
    clear = (nearest_km <= reach_km) & (rival_km > np.minimum(2 * nearest_km + 1e-9, reach_km))
    return around[:, 0] + gaps_km.argmin(axis=1) - 2, clear
