"""In which month a rollout's step comes, since months are faster or slower than expected.

A fast month does to squats of every length about what one and a half expected months do. So luck
changes how soon a section moves along its rollout, and hardly the rollout itself. The steps made
in t months are a random walk, taken to be normal.
"""

import math

import numpy as np
from scipy.special import ndtr

from railmaint_env import Scenario
from railmaint_env.model import NOTHING, Floats, advanced, squat_laws
from railmaint_solvers.futures import growth_chances

# Keeps the months apart where growth is certain, and the steps few where it is nearly all luck.
_LEAST_SD, _MOST_SD = 0.1, 2.0
_DEVIATIONS = 4
# New squats come by the month and not by the step, so they offset less of a fast run of months.
_WIDER = 1.1


class Pace:
    """``at[s, t]`` is the chance that step s comes in month t. The last month takes all later."""

    def __init__(self, scenario: Scenario, months: int) -> None:
        self.months, self._sd = months, _monthly_sd(scenario)
        step, month = np.ogrid[: self.steps(months) + 1, 1:months]
        self._by = np.zeros((len(step), months))
        self._by[:, 1:] = ndtr((month - step + 0.5) / (self._sd * np.sqrt(month)))
        self._by[0] = 1.0
        self._at = np.diff(self._by, prepend=0.0, append=1.0)

    def steps(self, months: int) -> int:
        """More steps than any luck fits into so many months."""
        return months + math.ceil(_DEVIATIONS * self._sd * math.sqrt(months))

    def within(self, months: int) -> Floats:
        """The chance that each step comes within so many months."""
        return self._by[: self.steps(months) + 1, months - 1]

    def by_month(self, by_step: Floats, months: int) -> Floats:
        """What each row has in its steps, spread over the first so many months."""
        return by_step @ self._at[: by_step.shape[1], :months]

    def by_step(self, by_month: Floats) -> Floats:
        """The expected value of each step's month. The last value is that of all later months."""
        months = len(by_month) - 1
        at = self._at[: self.steps(months) + 1, :months]
        values: Floats = at @ by_month[:-1] + (1 - self.within(months)) * by_month[-1]
        return values


def _monthly_sd(scenario: Scenario) -> float:
    """The standard deviation of a month's growth, as a share of the expected growth."""
    length_mm = np.linspace(0, 1.2 * scenario.growth.breaks_mm[1], 61)
    growth_mm = [
        (advanced(length_mm, NOTHING, law) - length_mm).mean() for law in squat_laws(scenario)
    ]
    chances = growth_chances(scenario)
    expected_mm = chances @ growth_mm
    sd_mm = math.sqrt(chances @ (growth_mm - expected_mm) ** 2)
    return float(np.clip(_WIDER * sd_mm / max(expected_mm, 1e-9), _LEAST_SD, _MOST_SD))
