"""The prediction model of a section: its mean squat length and its grinding counter."""

import numpy as np

from railmaint_env import Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints, advance, grindings_after, law_table


class SectionModel:
    """Equations (40) to (45), with the scenario's ``prediction`` table."""

    def __init__(self, scenario: Scenario) -> None:
        model = scenario.prediction
        self._laws = law_table(
            model.slope,
            model.offset_mm,
            model.breaks_mm,
            model.grinding_depth_mm,
            model.grinding_slope,
        )
        self._limit_mm = scenario.limits.mean_mm
        self._max_grindings = scenario.grinding.max_grindings

    def step(self, states: Floats, actions: Ints, realisations: Ints, /) -> Floats:
        after = states.copy()
        _advance(after, actions, realisations, self._laws)
        return after

    def excess(self, states: Floats, /) -> Floats:
        """Equations (43) and (45)."""
        return np.where(states[:, 1] > self._max_grindings, np.inf, states[:, 0] - self._limit_mm)


@compiled(allocates=False)
def _advance(states: Floats, actions: Ints, realisations: Ints, laws: Floats) -> None:
    for i, action in enumerate(actions):
        advance(states[i, :1], action, laws[realisations[i]])
        states[i, 1] = grindings_after(states[i, 1], action)
