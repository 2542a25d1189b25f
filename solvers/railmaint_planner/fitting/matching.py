"""Recognising the same squat in two surveys."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats, Ints

_MONTH_DAYS = 365.25 / 12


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


def months_between(first: date, second: date) -> float:
    """Calendar months, so that the same day of the next month is exactly one on.

    >>> months_between(date(2024, 2, 1), date(2024, 5, 1))
    3.0
    """
    whole = 12 * (second.year - first.year) + second.month - first.month
    return whole + (second.day - first.day) / _MONTH_DAYS


def match(before: Survey, after: Survey, months: float, tolerance_m: float) -> Pairs:
    """The squats that are clearly each other's nearest, within the tolerance."""
    if not (len(before) and len(after)):
        return Pairs(months, np.empty(0), np.empty(0))
    forward, clear = _nearest(before.position_km, after.position_km, tolerance_m / 1000)
    backward, clear_too = _nearest(after.position_km, before.position_km, tolerance_m / 1000)
    matched = clear & clear_too[forward] & (backward[forward] == np.arange(len(before)))
    return Pairs(months, before.length_mm[matched], after.length_mm[forward[matched]])


def _nearest(from_km: Floats, to_km: Floats, tolerance_km: float) -> tuple[Ints, Bools]:
    """The nearest of ``to_km``, and whether it is in reach with no rival nearly as close."""
    padded_km = np.pad(to_km, 2, constant_values=np.inf)
    around = np.searchsorted(to_km, from_km)[:, None] + np.arange(4)
    gaps_km = np.abs(padded_km[around] - from_km[:, None])
    nearest_km, rival_km = np.sort(gaps_km, axis=1)[:, :2].T
    reach_km = tolerance_km + 1e-9
    clear = (nearest_km <= reach_km) & (rival_km > np.minimum(2 * nearest_km + 1e-9, reach_km))
    return around[:, 0] + gaps_km.argmin(axis=1) - 2, clear
