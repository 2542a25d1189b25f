"""The env's estimate for one place of a real line, whose surveys come on any dates."""

import math

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Floats
from railmaint_env.model.errors import InputError
from railmaint_env.model.laws import AVERAGE, GRIND, effect_table, scaled, squat_laws
from railmaint_env.model.scenario import Scenario
from railmaint_env.simulation import estimate
from railmaint_env.simulation.rules import rules_of
from railmaint_env.simulation.state import PLACE


class Estimator:
    """What the estimates of all places of a scenario share. Make it once, as that takes time.

    >>> place = Estimator(Scenario()).place()
    >>> place.add([20.0, 30.0], noise_mm=3.0)
    >>> place.read([24.0, np.nan], noise_mm=3.0)  # the same day, and the second squat is missed
    >>> place.length_mm.tolist(), place.sd_mm.round(2).tolist()
    ([22.0, 30.0], [2.12, 3.0])
    """

    def __init__(self, scenario: Scenario) -> None:
        self.rule = rules_of(scenario)[0]
        self.grinding = scaled(effect_table(squat_laws(scenario))[AVERAGE, GRIND], 1.0)

    def place(self, growth_factor: float = 1.0) -> "PlaceEstimate":
        """A place without known squats. ``[hidden_growth]`` says how far its factor may be off."""
        return PlaceEstimate(self, growth_factor)


class PlaceEstimate:
    """The known squats of a place that grows at one rate, in the order in which they were added."""

    def __init__(self, estimator: Estimator, growth_factor: float) -> None:
        self._estimator = estimator
        self._squats = estimate.Estimates(*np.zeros((4, 0)))
        self._place = np.zeros(1, PLACE)[0]
        self._place.growth_factor = growth_factor
        self._place.growth_variance = estimator.rule.hidden_variance * growth_factor**2

    @property
    def length_mm(self) -> Floats:
        """Each squat's estimated length."""
        return self._squats.length_mm.copy()

    @property
    def sd_mm(self) -> Floats:
        """The standard deviation of each length."""
        _, variance, factor_exposure, luck_exposure = self._squats
        place = self._place
        total = estimate.length_variance(
            variance, factor_exposure, luck_exposure, place.growth_variance, place.months_unseen
        )
        sd_mm: Floats = np.sqrt(total)
        return sd_mm

    @property
    def growth_factor(self) -> float:
        """The estimate of what multiplies the place's growth."""
        return float(self._place.growth_factor)

    @property
    def growth_factor_sd(self) -> float:
        """The standard deviation of that factor."""
        return math.sqrt(self._place.growth_variance)

    def chance_over(self, limit_mm: float) -> Floats:
        """For each squat, the chance that it is longer than ``limit_mm``."""
        pairs = zip(self.length_mm.tolist(), self.sd_mm.tolist(), strict=True)
        return np.array([estimate.chance_over(*pair, float(limit_mm)) for pair in pairs])

    def add(self, length_mm: ArrayLike, noise_mm: float) -> None:
        """Append newly found squats, read with an error of standard deviation ``noise_mm``."""
        lengths = np.ravel(np.asarray(length_mm, np.float64))
        known = len(self._squats.length_mm)
        longer = (np.append(each, np.zeros(len(lengths))) for each in self._squats)
        self._squats = estimate.Estimates(*longer)
        for index, each_mm in enumerate(lengths.tolist(), known):
            estimate.start_squat(self._squats, index, each_mm, float(noise_mm))

    def read(self, reading_mm: ArrayLike, noise_mm: float) -> None:
        """Weigh in a survey. Call it before ``add`` for the squats that this survey found first.

        Args:
            reading_mm: A length for each known squat, or NaN if the survey missed it.
            noise_mm: The standard deviation of a reading's error. With 0 the readings are exact.

        Raises:
            InputError: If there is not one reading for each squat.
        """
        readings = np.array(reading_mm, np.float64)
        if readings.shape != self._squats.length_mm.shape:
            raise InputError(f"got {readings.size} readings for {len(self.length_mm)} squats")
        rule = self._estimator.rule
        estimate.weigh_readings(self._squats, self._place, rule, readings, float(noise_mm))

    def grow(self, months: float) -> None:
        """Let so many months pass without work. It need not be a whole number."""
        while months > 0:
            share = float(min(months, 1))
            estimate.grow(self._squats, self._place, self._estimator.rule, share)
            self._place.months_unseen += share
            months -= share

    def grind(self, which: ArrayLike) -> None:
        """Grind the squats that a mask or a list of indices selects. It takes no time."""
        for index in self._indices(which):
            estimate.treat(self._squats, self._place, index, self._estimator.grinding)

    def clear(self, which: ArrayLike) -> None:
        """Repair or replace the squats that ``which`` selects, which leaves sites of 0 mm."""
        for index in self._indices(which):
            estimate.start_squat(self._squats, index, 0.0, 0.0)

    def _indices(self, which: ArrayLike) -> list[int]:
        if not np.size(which):
            return []
        chosen = np.arange(len(self._squats.length_mm))[np.asarray(which)]
        return sorted(set(np.ravel(chosen).tolist()))
