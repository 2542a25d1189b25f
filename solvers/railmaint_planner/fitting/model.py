"""The law of growth in a mean month, written so that it can be fitted by linear least squares.

The law has a piece for light, for medium and for severe squats, and each piece has two weights. A
month's growth is the first weight × the default's mean growth, plus the second weight × the length
above the piece's pivot. The growth between two surveys is then nearly linear in the six weights.
"""

import math
from dataclasses import dataclass

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import GRIND, NOTHING, OFFSET, SLOPE, Floats, Ints, advanced, squat_laws
from railmaint_planner.fitting.pairs import Pairs

PIECES = ("light", "medium", "severe")
LONGEST_MM = 300.0
_STEP_MM = 0.5
_DECONVOLUTION_ROUNDS = 30


@dataclass(frozen=True)
class GrowthModel:
    """A law of growth, as a change to the default one.

    Attributes:
        default_law: The law of the default's mean month.
        breaks_mm: The lengths at which the pieces meet.
        pivots_mm: For each piece, the length at which its extra slope adds nothing.
        weights: Three multiples of the default's growth, and then three extra slopes.
    """

    default_law: Floats
    breaks_mm: tuple[float, float]
    pivots_mm: Floats
    weights: Floats

    @classmethod
    def default(cls, scenario: Scenario) -> "GrowthModel":
        """The scenario's own growth, averaged over fast, average and slow months."""
        law = np.array(scenario.growth.probabilities) @ squat_laws(scenario)
        breaks_mm = scenario.growth.breaks_mm
        low_mm, high_mm = breaks_mm
        pivots_mm = np.array([low_mm / 2, (low_mm + high_mm) / 2, 1.2 * high_mm])
        return cls(law, breaks_mm, pivots_mm, np.repeat([1.0, 0.0], 3))

    @property
    def law(self) -> Floats:
        """The law in the form that ``railmaint_env.model.advanced`` takes."""
        law = self.default_law.copy()
        multiple, extra = self.weights.reshape(2, 3)
        law[SLOPE : SLOPE + 3] = 1 + multiple * (law[SLOPE : SLOPE + 3] - 1) + extra
        law[OFFSET : OFFSET + 3] = multiple * law[OFFSET : OFFSET + 3] - extra * self.pivots_mm
        return law

    def piece_of(self, length_mm: Floats) -> Ints:
        """0 for light, 1 for medium and 2 for severe."""
        return (length_mm >= self.breaks_mm[0]).astype(np.int64) + (length_mm > self.breaks_mm[1])

    def grown(self, length_mm: Floats, months: float) -> Floats:
        """The lengths after ``months``, the last of which may be a part of one."""
        law = self.law
        for month in range(math.ceil(months)):
            length_mm = length_mm + min(months - month, 1) * growth_mm(length_mm, law)
        return length_mm

    def ground(self, length_mm: Floats, months: float) -> Floats:
        """The lengths after ``months`` with one grinding halfway."""
        half = max(months - 1, 0) / 2
        return self.grown(advanced(self.grown(length_mm, half), GRIND, self.law), half)

    def regression_terms(self, pairs: Pairs, noise_mm: float) -> tuple[Floats, Floats]:
        """Work out the regression's terms for each pair.

        Regressing the change on the first length would be biased, since the two share an error.
        The middle of the two lengths shares none. It is still noisy, so the terms are averaged
        over the true starts that could have given it (regression calibration).

        Args:
            pairs: The squats seen in both surveys.
            noise_mm: The standard deviation of a measured length.

        Returns:
            A row for each pair, with what each of the six weights is multiplied by to give its
            change. Then each pair's expected true length at the first survey.
        """
        starts_mm = np.arange(0, pairs.middle_mm.max(initial=0) + 10, _STEP_MM)
        terms = np.zeros((len(starts_mm), 6))
        length_mm = starts_mm
        law = self.law
        rows = np.arange(len(starts_mm))
        for month in range(math.ceil(pairs.months)):
            share = min(pairs.months - month, 1)
            piece = self.piece_of(length_mm)
            terms[rows, piece] += share * growth_mm(length_mm, self.default_law)
            terms[rows, 3 + piece] += share * (length_mm - self.pivots_mm[piece])
            length_mm = length_mm + share * growth_mm(length_mm, law)

        # The same grid serves for the true starts and for the measured middles.
        spread_mm = max(noise_mm / math.sqrt(2), _STEP_MM)
        misfit = ((starts_mm[:, None] - (starts_mm + length_mm) / 2) / spread_mm) ** 2
        likelihood = np.exp((misfit.min(axis=1, keepdims=True) - misfit) / 2)
        counts = np.bincount(np.rint(pairs.middle_mm / _STEP_MM).astype(int), minlength=len(rows))
        # How common each true start is, by Richardson–Lucy deconvolution of the middles.
        prior = np.ones(len(rows))
        for _ in range(_DECONVOLUTION_ROUNDS):
            prior = prior * ((counts / (likelihood @ prior)) @ likelihood) + 1e-6
        table = likelihood * prior @ np.column_stack([terms, starts_mm])
        table /= (likelihood @ prior)[:, None]
        found = np.column_stack([np.interp(pairs.middle_mm, starts_mm, each) for each in table.T])
        return found[:, :6], found[:, 6]


def growth_mm(length_mm: Floats, law: Floats) -> Floats:
    """How much each length grows in a month."""
    return advanced(length_mm, NOTHING, law) - length_mm
