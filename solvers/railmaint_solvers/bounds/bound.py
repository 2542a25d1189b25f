"""``bound``: the least mean score of any agent that cannot see the future.

It is an information relaxation (Brown, Smith and Sun, 2010). docs/bounds.md has the argument.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import GRIND, NOTHING, Ints
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.rl.recipes import PENALTY_REPLACEMENTS
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.problem import Life, Terms, life_of
from railmaint_solvers.bounds.search.renewal import require_searchable, with_renewals
from railmaint_solvers.futures import imagined_generators

# A search that stops early gives a lower value, so these trade time for tightness, not validity.
_FIRST_LIFE_NODES, _LATER_LIFE_NODES = 400, 1
_TOLERANCE_GRINDINGS = 0.01


class Bound:
    """Gives each episode a term. The terms' mean is the bound; one term alone bounds nothing.

    It holds for random growth and whole sections treated, so not with a post-processor.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        require_searchable(scenario, "bound")
        self._scenario, self._seed = scenario, seed

    def term(self, future: Sequence[SectionFuture], grindings_used: Ints) -> float:
        """The term of the episode that has this future, and starts with this wear."""
        scenario, total = self._scenario, 0.0
        chances = np.array(scenario.growth.probabilities)
        (generator,) = imagined_generators(self._seed, 1)
        for section, (each, used) in enumerate(zip(future, grindings_used, strict=True)):
            later_growth = generator.choice(3, len(each.growth), p=chances / chances.sum())
            total += section_term(scenario, section, each, int(used), later_growth)
        return total

    def act(self, situation: Situation, /) -> Ints:
        raise InputError("bound is a figure and not a policy: it runs only in 'bench'")


def section_term(
    scenario: Scenario, section: int, future: SectionFuture, grindings_used: int, later_growth: Ints
) -> float:
    """One section's part. ``later_growth`` is a second draw, for the rail after a replacement."""
    penalty = PENALTY_REPLACEMENTS * scenario.costs.per_replacement
    terms = Terms.of(scenario, section, future.growth_factor, penalty)
    tolerance = _TOLERANCE_GRINDINGS * terms.grinding_cost
    life = with_renewals(
        life_of(scenario, replace(future, growth=later_growth), terms),
        lambda later: cheapest_plan(later, tolerance, _LATER_LIFE_NODES)[0],
    )
    left = min(scenario.grinding.max_grindings - grindings_used, life.grindings_left)
    life = _first_life(life, future.growth, left)
    return cheapest_plan(life, tolerance, _FIRST_LIFE_NODES)[0]


def _first_life(life: Life, growth: Ints, left: int) -> Life:
    """Waiting takes its draws from the front of ``growth``, and grinding from the back.

    So no plan can dodge a fast month by grinding in it.
    """
    month, ground = np.indices((len(growth), left + 1))
    waited = np.maximum(month - ground, 0)
    draws = np.empty((*waited.shape, 2), np.int64)
    draws[..., NOTHING] = growth[waited]
    draws[..., GRIND] = growth[::-1][np.minimum(ground, month)]
    return life._replace(grindings_left=left, draws=draws)
