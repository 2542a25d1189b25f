"""``hindsight``: not a policy but a bound, since it is handed the future."""

from collections.abc import Sequence

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.agent import Situation
from railmaint_solvers.bounds.hindsight.plan import optimal_plan
from railmaint_solvers.bounds.search.renewal import require_searchable

_NOTE = "it knew the future and had no monthly limits, so this is a bound and not a policy"


class Hindsight:
    """Plays each section's optimal plan, with whole sections treated and no monthly limits.

    No agent that keeps the limits costs less. Where the scenario has monthly limits, the plan may
    break them, and its cost is a lower bound rather than an optimum.

    Args:
        scenario: The scenario, with its line laid out.
        seed: Not used.

    Raises:
        InputError: If the scenario has costs that the search does not know, or is too long.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        require_searchable(scenario, "hindsight")
        self._future: Sequence[SectionFuture] = ()
        self._plans: list[Ints] = []
        self.notes = {_NOTE: scenario.horizon_months}

    def foresee(self, future: Sequence[SectionFuture]) -> None:
        """Learn the episode's future, before its first month."""
        self._future = future

    def act(self, situation: Situation, /) -> Ints:
        """This month's actions of the optimal plans, which the first month works out.

        Raises:
            InputError: If it was not given the future, or cannot find the optimum.
        """
        if not self._future:
            raise InputError("hindsight needs the future: it runs only in 'run' and 'bench'")
        if not self._plans:
            self._plans = [
                optimal_plan(situation.scenario, index, future, situation.grindings_used[index])[1]
                for index, future in enumerate(self._future)
            ]
        return np.array([plan[situation.month] for plan in self._plans])
