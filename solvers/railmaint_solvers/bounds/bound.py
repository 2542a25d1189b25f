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
from railmaint_solvers.agents.rollout.limit_check import LimitCheck
from railmaint_solvers.agents.rollout.lookahead import LookAhead, pace_for
from railmaint_solvers.bounds.dual_penalties import growth_penalties, timing_penalties
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.ending import FUTURES, ending_of
from railmaint_solvers.bounds.search.exhaustive import least_cost
from railmaint_solvers.bounds.search.problem import Life, life_of, with_soft_limits
from railmaint_solvers.bounds.search.relaxation import relaxation_of
from railmaint_solvers.bounds.search.renewal import fill_renewals, first_life, require_searchable
from railmaint_solvers.bounds.value_approximation import ValueApproximation
from railmaint_solvers.futures import MonthsOfBirths, growth_chances, imagine_births
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

# All of these trade time for tightness. None has a bearing on whether the bound holds.
_FIRST_LIFE_NODES = 2_000_000
_LATER_LIFE_NODES = 100_000
_TOLERANCE_GRINDINGS = 0.005
_SAMPLED_MONTHS = 2880
_ENDINGS_SPACING = 32
# Every plan is tried if there are at most so many, and the chance of a replacement is at least
# this far from both 0 and 1.
_MOST_PLANS = 40_000
_LEAST_DOUBT = 0.03
# Sets the samples' stream apart from that of any episode.
_SAMPLES = 0xB0D


class Samples(NamedTuple):
    """Draws for one section, independent of each other and of the episode's future.

    Attributes:
        births: Stands for the distribution of new squats.
        approximation_births: A second such sample, for the value approximation.
        later_growth: Each month's growth for the rail that follows a replacement.
        endings: The ``growth`` of an ``Ending``.
        offset: The ``offset`` of an ``Ending``.
    """

    births: MonthsOfBirths
    approximation_births: MonthsOfBirths
    later_growth: Ints
    endings: Ints
    offset: int


class Bound:
    """Gives each episode a term. The terms' mean is the bound; one term alone bounds nothing.

    It holds for random growth and whole sections treated, so not with a post-processor.

    Args:
        scenario: The scenario, with its line laid out.
        seed: Seeds the samples, which share no draw with any episode.

    Raises:
        InputError: If the scenario has costs that the search does not know, or is too long.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        require_searchable(scenario, "bound")
        # The dual penalties come from a planner that sees every squat, with the default settings.
        plain = Scenario()
        tables = {"inspection": plain.inspection, "planner": plain.planner}
        self._scenario = scenario.model_copy(update=tables)
        self._seed = seed
        self._pace = pace_for(self._scenario)
        self._limit_check = LimitCheck(self._scenario)

    def term(self, future: Sequence[SectionFuture], grindings_used: Ints) -> float:
        """One episode's term.

        Args:
            future: Each section's squats, new squats and growth.
            grindings_used: Each section's wear at the start.

        Returns:
            The sum of the sections' terms.
        """
        scenario = self._scenario
        squats = np.array([each.born[0] for each in future])
        random = np.random.default_rng([self._seed, _SAMPLES])
        months = scenario.horizon_months
        births, approximation_births = (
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
                births[index], approximation_births[index], later_growth[index], endings, offset
            )
            total += self.section_term(index, each, int(used), samples)
        return total

    def section_term(
        self, section: int, future: SectionFuture, grindings_used: int, samples: Samples
    ) -> float:
        """One section's part of the term.

        Args:
            section: The section's index.
            future: Its squats, new squats and growth.
            grindings_used: Its wear at the start.
            samples: Its further draws.

        Returns:
            At most the least cost of any plan, dual penalties included.
        """
        scenario = self._scenario
        # First the rails that follow a replacement, with their own growth and no dual penalties.
        limit_penalty = PENALTY_REPLACEMENTS * scenario.costs.per_replacement
        life = life_of(scenario, section, replace(future, growth=samples.later_growth))
        life = with_soft_limits(life, limit_penalty, samples.births)
        relaxation = relaxation_of(life)
        tolerance = _TOLERANCE_GRINDINGS * life.parameters.grinding_cost
        fill_renewals(
            life,
            relaxation,
            lambda later: cheapest_plan(later, relaxation, tolerance, _LATER_LIFE_NODES)[0],
        )

        # Then the rail that is there now, with the episode's growth.
        left = min(scenario.grinding.max_grindings - grindings_used, life.grindings_left)
        life = _with_draws(life._replace(grindings_left=left), future.growth)
        look_ahead = LookAhead(
            scenario, self._pace, section, future.growth_factor, samples.approximation_births
        )
        values = ValueApproximation(life, look_ahead, self._limit_check)
        if _ending_matters(values):
            new_mm = min(scenario.new_squats.length_mm, scenario.grinding.depth_mm[AVERAGE])
            timing = timing_penalties(values, future.growth, samples.births.squats.mean(), new_mm)
            ending = ending_of(life, samples.endings, samples.offset, timing.usual_ending)
            return least_cost(life._replace(dual_penalty=timing.dual_penalty), relaxation, ending)
        life = life._replace(dual_penalty=growth_penalties(values, future.growth))
        life = first_life(life, relaxation, left)
        return cheapest_plan(life, relaxation, tolerance, _FIRST_LIFE_NODES)[0]

    def act(self, situation: Situation, /) -> Ints:
        """Raise ``InputError``, since there is no plan to play."""
        raise InputError("bound is a figure and not a policy: it runs only in 'bench'")


def _ending_matters(values: ValueApproximation) -> bool:
    """True if the rail may or may not last to the horizon, and all its plans can be tried."""
    plans = sum(math.comb(values.months, count + 1) for count in range(values.grindings_left))
    if not 0 < plans <= _MOST_PLANS:
        return False
    return _LEAST_DOUBT < values.best_plan(values.start).replacement_chance < 1 - _LEAST_DOUBT


def _with_draws(life: Life, growth: Ints) -> Life:
    """Waiting takes its draws from the front of ``growth``, and grinding from the back.

    So no plan can dodge a fast month by grinding in it.
    """
    month, done = np.indices(life.draws.shape[:2])
    draws = np.empty_like(life.draws)
    draws[..., NOTHING] = growth[np.maximum(month - done, 0)]
    draws[..., GRIND] = growth[::-1][np.minimum(done, month)]
    return life._replace(draws=draws)
