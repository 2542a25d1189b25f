"""``bound``: the least mean score of any agent that cannot see the future.

It is an information relaxation (Brown, Smith and Sun, 2010). docs/bounds.md has the argument.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import GRIND, NOTHING, Floats, Ints
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.lifecycle.lookahead import LookAhead, pace_for
from railmaint_solvers.agents.lifecycle.risk import Risk
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.problem import Life, life_of, with_soft_limits
from railmaint_solvers.bounds.search.relaxation import relaxation_of
from railmaint_solvers.bounds.search.renewal import fill_renewals, first_life, require_searchable
from railmaint_solvers.bounds.tolls import tolls
from railmaint_solvers.futures import MonthsOfBirths, growth_chances, imagine_births

# What the benchmark's score adds for a section that ends a month over a hard limit.
PENALTY_REPLACEMENTS = 4.0
# A search that stops early gives a lower value, so these trade time for tightness, not validity.
_FIRST_LIFE_NODES, _LATER_LIFE_NODES = 2_000_000, 100_000
_TOLERANCE_GRINDINGS = 0.005
_SAMPLED_MONTHS = 4800
# Sets the stream of their growth apart from that of any episode.
_LATER_LIVES = 0xB0D


class Bound:
    """Gives each episode a term. The terms' mean is the bound; one term alone bounds nothing.

    It holds for random growth and whole sections treated, so not with a post-processor.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        require_searchable(scenario, "bound")
        # The tolls come from a planner that sees every squat, and has the default settings.
        plain = Scenario()
        tables = {"inspection": plain.inspection, "planner": plain.planner}
        self._scenario, self._seed = scenario.model_copy(update=tables), seed
        self._pace, self._risk = pace_for(self._scenario), Risk(self._scenario)

    def term(self, future: Sequence[SectionFuture], grindings_used: Ints) -> float:
        """The term of the episode that has this future, and starts with this wear."""
        scenario, squats = self._scenario, np.array([each.born[0] for each in future])
        births = imagine_births(scenario, squats, _SAMPLED_MONTHS, self._seed)
        later_growth = np.random.default_rng([self._seed, _LATER_LIVES]).choice(
            3, (len(future), scenario.horizon_months), p=growth_chances(scenario)
        )
        return sum(
            self.section_term(index, each, int(used), births[index], later_growth[index])
            for index, (each, used) in enumerate(zip(future, grindings_used, strict=True))
        )

    def section_term(
        self,
        section: int,
        future: SectionFuture,
        grindings_used: int,
        births: MonthsOfBirths,
        later_growth: Ints,
    ) -> float:
        """One section's part, given two samples that are independent of its future.

        ``births`` stands for the distribution of new squats, and ``later_growth`` is the growth
        of each month for the rail after a replacement.
        """
        scenario = self._scenario
        life = life_of(scenario, section, replace(future, growth=later_growth))
        life = with_soft_limits(life, PENALTY_REPLACEMENTS * scenario.costs.per_replacement, births)
        relaxation, tolerance = relaxation_of(life), _TOLERANCE_GRINDINGS * life.terms.grinding_cost
        fill_renewals(
            life,
            relaxation,
            lambda later: cheapest_plan(later, relaxation, tolerance, _LATER_LIFE_NODES)[0],
        )
        left = min(scenario.grinding.max_grindings - grindings_used, life.grindings_left)
        look_ahead = LookAhead(scenario, self._pace, section, future.growth_factor, births)
        toll = tolls(life._replace(grindings_left=left), future.growth, look_ahead, self._risk)
        life = first_life(_with_draws(life, future.growth, toll), relaxation, left)
        return cheapest_plan(life, relaxation, tolerance, _FIRST_LIFE_NODES)[0]

    def act(self, situation: Situation, /) -> Ints:
        raise InputError("bound is a figure and not a policy: it runs only in 'bench'")


def _with_draws(life: Life, growth: Ints, toll: Floats) -> Life:
    """Waiting takes its draws from the front of ``growth``, and grinding from the back.

    So no plan can dodge a fast month by grinding in it.
    """
    month, ground = np.indices(life.draws.shape[:2])
    waited = np.maximum(month - ground, 0)
    draws = np.empty_like(life.draws)
    draws[..., NOTHING], draws[..., GRIND] = growth[waited], growth[::-1][ground.clip(max=month)]
    return life._replace(draws=draws, toll=toll[waited])
