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

# Limits on a month's standard deviation. The lower one avoids dividing by 0 where growth is
# certain. The upper one keeps rollouts short where it is nearly all luck.
_LEAST_SD = 0.1
_MOST_SD = 2.0
_DEVIATIONS = 4
# New squats come by the month and not by the step, so they offset less of a fast run of months.
# The standard deviation is widened by this factor to allow for that.
_WIDER = 1.1


class Pace:
    """The chance that each step of a rollout comes in each month.

    Args:
        scenario: Gives the laws of growth and their chances.
        months: How far to look. The last month stands for all later ones too.
    """

    def __init__(self, scenario: Scenario, months: int) -> None:
        self.months = months
        self._sd = _monthly_sd(scenario)
        step, month = np.ogrid[: self.steps(months) + 1, 1:months]
        # The chance that step s has come before month t, and then that it comes in month t.
        self._chance_before = np.zeros((len(step), months))
        self._chance_before[:, 1:] = ndtr((month - step + 0.5) / (self._sd * np.sqrt(month)))
        self._chance_before[0] = 1.0
        self._chance_in = np.diff(self._chance_before, prepend=0.0, append=1.0)

    def steps(self, months: int) -> int:
        """How many steps to roll out, so that even fast growth needs no more within ``months``."""
        return months + math.ceil(_DEVIATIONS * self._sd * math.sqrt(months))

    def within(self, months: int) -> Floats:
        """The chance that each step comes within so many months."""
        return self._chance_before[: self.steps(months) + 1, months - 1]

    def by_month(self, by_step: Floats, months: int) -> Floats:
        """Turn rows of amounts by step into expected amounts in each of the first ``months``."""
        return by_step @ self._chance_in[: by_step.shape[1], :months]

    def by_step(self, by_month: Floats) -> Floats:
        """Turn values by month into the expected value at each step.

        The last of ``by_month`` stands for all later months too.
        """
        months = len(by_month) - 1
        at = self._chance_in[: self.steps(months) + 1, :months]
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
