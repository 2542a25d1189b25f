"""What a fast month does to the ordered sections, with and without grinding."""

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import (
    FAST,
    GRIND,
    NOTHING,
    Bools,
    Floats,
    advanced,
    mean_limit_mm,
    squat_ceiling_mm,
    squat_laws,
)


class RiskIfLeft:
    """Which of the ordered squats would pass a limit in a fast month, if they were left.

    A speed restriction counts as a limit on single squats here.

    Attributes:
        sites: All that the survey lists in the ordered sections, with lengths of 0 too.
        squats: Those of them that have a length.
    """

    def __init__(self, scenario: Scenario, survey: Survey, ordered: Bools) -> None:
        line = scenario.line
        self.sites = survey.where(ordered[line.section_of(survey.position_km)])
        self._is_squat = self.sites.length_mm > 0
        self.squats = self.sites.where(self._is_squat)
        self._section = line.section_of(self.sites.position_km)
        law = squat_laws(scenario)[FAST]
        self._ground_mm = advanced(self.sites.length_mm.copy(), GRIND, law)
        self._grown_mm = self.sites.length_mm.copy()
        factors = _growth_factors(scenario)[self._section]
        for factor in np.unique(factors).tolist():
            alike = factors == factor
            self._grown_mm[alike] = advanced(self._grown_mm[alike], NOTHING, law, factor)
        self._mean_limit_mm = mean_limit_mm(scenario)
        self._squat_limit_mm = squat_ceiling_mm(scenario)

    def sections_at_risk(self, treated: Bools, out_of_reach: Bools) -> int:
        """Count the sections that pass a limit, and have squats that more grinding could treat.

        Args:
            treated: Which of the ``sites`` are ground.
            out_of_reach: Which of them lie where the grinder may not work.

        Returns:
            The number of such sections.
        """
        after_mm = np.where(treated, self._ground_mm, self._grown_mm)
        passing = (self._room_mm(after_mm) < 0) | (after_mm > self._squat_limit_mm)
        return len(np.unique(self._section[~treated & ~out_of_reach & self._is_squat & passing]))

    def limit_shares(self) -> Floats:
        """Each squat's share in passing a limit.

        Any set of squats that passes a limit by being left has shares that add up to 1 or more.
        A squat that would pass the limit on single squats has 1 by itself. If a section's mean
        would pass its limit, grinding the whole section makes some room under that limit, and a
        squat's share is the part of that room which it takes if it is left.
        """
        saved_mm = np.maximum(self._grown_mm - self._ground_mm, 0)
        room_mm = self._room_mm(np.where(self._is_squat, self._ground_mm, self._grown_mm))
        share = np.divide(saved_mm, room_mm, out=np.ones(len(room_mm)), where=room_mm > saved_mm)
        too_rough = self._room_mm(self._grown_mm) < 0
        limit_shares: Floats = np.where(too_rough, share, 0.0) + (
            self._grown_mm > self._squat_limit_mm
        )
        return limit_shares[self._is_squat]

    def _room_mm(self, length_mm: Floats) -> Floats:
        """For each site, the length that its section can add before the mean passes its limit."""
        room_mm = np.bincount(self._section, self._mean_limit_mm - length_mm)
        return room_mm[self._section].astype(np.float64)


def _growth_factors(scenario: Scenario) -> Floats:
    """Each section's factor; on drawn lines, which hide it, the highest that can be drawn."""
    drawn = scenario.drawn_lines
    factors = drawn.growth_factor[1] if drawn.enabled else scenario.line.growth_factor
    return np.resize(np.array(factors, np.float64), scenario.line.sections)
