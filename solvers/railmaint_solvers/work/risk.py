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


class Risk:
    """The ``sites`` of the ordered sections, and the ``squats``: those that have a length.

    A speed restriction counts as a limit on single squats here.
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
        """The sections that pass a limit, and have squats that more grinding could treat."""
        after_mm = np.where(treated, self._ground_mm, self._grown_mm)
        passing = (self._room_mm(after_mm) < 0) | (after_mm > self._squat_limit_mm)
        return len(np.unique(self._section[~treated & ~out_of_reach & self._is_squat & passing]))

    def blame(self) -> Floats:
        """A share for each squat. Squats whose being left passes a limit have 1 or more together.

        One that would pass the limit on a single squat has 1. In a section that would pass the
        limit on its mean unground, each has the part that it would use up of the room that
        grinding them all makes.
        """
        saved_mm = np.maximum(self._grown_mm - self._ground_mm, 0)
        room_mm = self._room_mm(np.where(self._is_squat, self._ground_mm, self._grown_mm))
        share = np.divide(saved_mm, room_mm, out=np.ones(len(room_mm)), where=room_mm > saved_mm)
        too_rough = self._room_mm(self._grown_mm) < 0
        blame: Floats = np.where(too_rough, share, 0.0) + (self._grown_mm > self._squat_limit_mm)
        return blame[self._is_squat]

    def _room_mm(self, length_mm: Floats) -> Floats:
        """For each site, the length that its section can add before the mean passes its limit."""
        room_mm = np.bincount(self._section, self._mean_limit_mm - length_mm)
        return room_mm[self._section].astype(np.float64)


def _growth_factors(scenario: Scenario) -> Floats:
    """Each section's factor; on drawn lines, which hide it, the highest that can be drawn."""
    drawn = scenario.drawn_lines
    factors = drawn.growth_factor[1] if drawn.enabled else scenario.line.growth_factor
    return np.resize(np.array(factors, np.float64), scenario.line.sections)
