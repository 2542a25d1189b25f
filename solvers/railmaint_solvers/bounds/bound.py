"""``bound``: the least mean score of any agent that cannot see the future.

It is an information relaxation (Brown, Smith and Sun, 2010). docs/bounds.md has the argument.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import AVERAGE, GRIND, NOTHING, Ints
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.rollout.lookahead import LookAhead, pace_for
from railmaint_solvers.agents.rollout.risk import Risk
from railmaint_solvers.bounds.guide import Guide
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.ending import FUTURES, ending_of
from railmaint_solvers.bounds.search.exhaustive import least_cost
from railmaint_solvers.bounds.search.problem import Life, life_of, with_soft_limits
from railmaint_solvers.bounds.search.relaxation import relaxation_of
from railmaint_solvers.bounds.search.renewal import fill_renewals, first_life, require_searchable
from railmaint_solvers.bounds.tolls import plain_tolls, timing_tolls
from railmaint_solvers.futures import MonthsOfBirths, growth_chances, imagine_births
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

# All of these trade time for tightness. None has a bearing on whether the bound holds.
_FIRST_LIFE_NODES, _LATER_LIFE_NODES = 2_000_000, 100_000
_TOLERANCE_GRINDINGS = 0.005
_SAMPLED_MONTHS, _ENDINGS_SPACING = 2880, 32
_MOST_PLANS, _LEAST_DOUBT = 40_000, 0.03
# Sets the samples' stream apart from that of any episode.
_SAMPLES = 0xB0D


class Samples(NamedTuple):
    """Draws for one section, independent of each other and of the episode's future.

    ``births`` stands for the distribution of new squats, and ``guides_births`` does so for the
    guide. ``later_growth`` is each month's growth for the rail after a replacement. ``endings``
    and ``offset`` are as in ``Ending``.
    """

    births: MonthsOfBirths
    guides_births: MonthsOfBirths
    later_growth: Ints
    endings: Ints
    offset: int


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
        random, months = np.random.default_rng([self._seed, _SAMPLES]), scenario.horizon_months
        births, guides_births = (
            imagine_births(scenario, squats, _SAMPLED_MONTHS, seed)
            for seed in random.integers(2**63, size=2).tolist()
        )
        rows = len(future) + FUTURES * _ENDINGS_SPACING
        growth = random.choice(3, (rows, months), p=growth_chances(scenario))
        later_growth, endings = np.split(growth, [len(future)])
        total = 0.0
        for index, (each, used) in enumerate(zip(future, grindings_used, strict=True)):
            offset = int(random.integers(_ENDINGS_SPACING))
            samples = Samples(
                births[index], guides_births[index], later_growth[index], endings, offset
            )
            total += self.section_term(index, each, int(used), samples)
        return total

    def section_term(
        self, section: int, future: SectionFuture, grindings_used: int, samples: Samples
    ) -> float:
        """One section's part of the term."""
        scenario = self._scenario
        # First the rails that follow a replacement, with growth of their own and without tolls.
        penalty = PENALTY_REPLACEMENTS * scenario.costs.per_replacement
        life = life_of(scenario, section, replace(future, growth=samples.later_growth))
        life = with_soft_limits(life, penalty, samples.births)
        relaxation = relaxation_of(life)
        tolerance = _TOLERANCE_GRINDINGS * life.terms.grinding_cost
        fill_renewals(
            life,
            relaxation,
            lambda later: cheapest_plan(later, relaxation, tolerance, _LATER_LIFE_NODES)[0],
        )
        # Then the rail that is there now, with the episode's growth.
        left = min(scenario.grinding.max_grindings - grindings_used, life.grindings_left)
        life = _with_draws(life._replace(grindings_left=left), future.growth)
        factor, births = future.growth_factor, samples.guides_births
        guide = Guide(life, LookAhead(scenario, self._pace, section, factor, births), self._risk)
        if _ending_matters(guide):
            new_mm = min(scenario.new_squats.length_mm, scenario.grinding.depth_mm[AVERAGE])
            tolls = timing_tolls(guide, future.growth, samples.births.squats.mean(), new_mm)
            ending = ending_of(life, samples.endings, samples.offset, tolls.usual_ending)
            return least_cost(life._replace(toll=tolls.toll), relaxation, ending)
        life = first_life(life._replace(toll=plain_tolls(guide, future.growth)), relaxation, left)
        return cheapest_plan(life, relaxation, tolerance, _FIRST_LIFE_NODES)[0]

    def act(self, situation: Situation, /) -> Ints:
        raise InputError("bound is a figure and not a policy: it runs only in 'bench'")


def _ending_matters(guide: Guide) -> bool:
    """Whether it is in doubt that the rail lasts, and its plans are few enough to try them all."""
    plans = sum(math.comb(guide.months, count + 1) for count in range(guide.grindings))
    if not 0 < plans <= _MOST_PLANS:
        return False
    return _LEAST_DOUBT < guide.advise(guide.start).replacing < 1 - _LEAST_DOUBT


def _with_draws(life: Life, growth: Ints) -> Life:
    """Waiting takes its draws from the front of ``growth``, and grinding from the back.

    So no plan can dodge a fast month by grinding in it.
    """
    month, ground = np.indices(life.draws.shape[:2])
    draws = np.empty_like(life.draws)
    draws[..., NOTHING] = growth[np.maximum(month - ground, 0)]
    draws[..., GRIND] = growth[::-1][np.minimum(ground, month)]
    return life._replace(draws=draws)
