"""The bound against exact stochastic dynamic programming, over every future of tiny problems."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod

import numpy as np
import pytest

from railmaint_env import InputError, RailSquatEnv, Survey, load_scenario
from railmaint_env.model import GRIND, NOTHING, REPLACE, advanced, mean_limit_mm, squat_laws
from railmaint_env.simulation import SectionFuture
from railmaint_solvers import Situation, make_agent
from railmaint_solvers.bounds.bound import Bound
from railmaint_solvers.futures import MonthsOfBirths

REPLACEMENT = 300.0


@dataclass(frozen=True)
class Tiny:
    """One section. ``births`` lists the equally likely new squats of a month."""

    months: int
    length_mm: tuple
    chances: tuple = (0.4, 0.0, 0.6)
    used: int = 1
    births: tuple = ((),)
    factor: float = 1.0
    squat_mm: float | None = None
    mean_applies: bool = True
    depth_mm: tuple = (3.0, 4.0, 5.0)

    @property
    @cache  # noqa: B019
    def scenario(self):
        tables = {
            "horizon_months": self.months,
            "line": {"sections": 1, "grindings_used": self.used},
            "growth": {"probabilities": self.chances},
            "grinding": {"max_grindings": 1, "depth_mm": self.depth_mm},
            "costs": {"per_grinding": 60.0, "per_replacement": REPLACEMENT},
            "limits": {"squat_mm": self.squat_mm, "mean_applies": self.mean_applies},
        }
        return load_scenario(tables)

    def optimum(self, penalty=4 * REPLACEMENT):
        """The least expected score of any policy, by backward induction on every squat."""
        laws, limit_mm = squat_laws(self.scenario), mean_limit_mm(self.scenario)

        @cache
        def value(month, length_mm, used):
            if month == self.months:
                return 0.0
            costs = []
            for action in (NOTHING, REPLACE) if used else (NOTHING, GRIND, REPLACE):
                cost, then = (0.0, 60.0, REPLACEMENT)[action], (used, used + 1, 0)[action]
                for (law, chance), new_mm in product(
                    zip(laws, self.chances, strict=True), self.births
                ):
                    after = (
                        *advanced(np.array(length_mm, float), action, law, self.factor),
                        *new_mm,
                    )
                    mean_mm = sum(after) / max(len(after), 1)
                    over = mean_mm > limit_mm or max(after, default=0) > (self.squat_mm or np.inf)
                    total = mean_mm + penalty * over + value(month + 1, after, then)
                    cost += chance / len(self.births) * total
                costs.append(cost)
            return min(costs)

        return value(0, self.length_mm, self.used)

    def bound(self):
        """The mean term over every growth, every birth, and every growth after a replacement."""
        bound, rates = Bound(self.scenario, 0), np.flatnonzero(self.chances)
        sample = MonthsOfBirths(
            np.array([len(each) for each in self.births]),
            np.array([sum(each) for each in self.births], float),
            np.array([max(each, default=0) for each in self.births], float),
            np.array(sum(self.births, ()), float),
        )
        mean = 0.0
        for births in product(self.births, repeat=self.months):
            length_mm = np.array(sum(births, self.length_mm), float)
            born = np.cumsum([len(self.length_mm), *map(len, births)])
            for draws in product(rates, repeat=2 * self.months - 1):
                growth = np.array(draws[: self.months])
                later = np.array([0, *draws[self.months :]])  # no rail is new in the first month
                future = SectionFuture(length_mm, born, growth, self.factor)
                chance = (
                    prod(self.chances[rate] for rate in draws) / len(self.births) ** self.months
                )
                mean += chance * bound.section_term(0, future, self.used, sample, later)
        return mean


GAMBLES = {
    "on growth": Tiny(3, (35.0, 36.4), chances=(0.15, 0.0, 0.85)),
    "on a birth": Tiny(2, (36.0, 36.4), chances=(0.3, 0.0, 0.7), births=((), (10.0,))),
    "on a squat": Tiny(2, (10.0, 45.5), chances=(0.1, 0.5, 0.4), squat_mm=50.0),
}
OTHERS = {
    "a grinding left": Tiny(4, (29.8, 44.0), used=0),
    "none left": Tiny(4, (31.0, 38.0)),
    "fast curve": Tiny(3, (20.0, 49.0), used=0, factor=1.8),
    "no limit": Tiny(3, (90.0, 130.0), used=0, mean_applies=False),
    "born too long": Tiny(2, (), used=0, births=((), (28.0,)), squat_mm=25.0),
}


@pytest.mark.parametrize("name", [*GAMBLES, *OTHERS])
def test_is_at_most_the_optimum_without_foresight_and_close_to_it(name):
    tiny = (GAMBLES | OTHERS)[name]
    optimum = tiny.optimum()
    share = 0.9 if len(tiny.births) == 1 else 0.7  # no toll offsets the sight of new squats
    assert share * optimum < tiny.bound() <= optimum + 1e-9


@pytest.mark.parametrize("name", GAMBLES)
def test_gambling_pays_in_the_cases_that_say_so(name):
    assert GAMBLES[name].optimum() < GAMBLES[name].optimum(penalty=1e9) - 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_is_at_most_the_optimum_of_random_problems(seed):
    random = np.random.default_rng(seed)
    fast, months = random.uniform(0.05, 0.6), (2, 3, 4)[seed % 3]
    tiny = Tiny(
        months,
        tuple(random.normal(35, 5, random.integers(1, 4))),
        chances=(fast, 0.0, 1 - fast) if months > 2 else (fast, 0.3, 0.7 - fast),
        used=int(random.integers(2)),
        births=((), (random.uniform(5, 29),)) if months < 4 else ((),),
        factor=random.uniform(0.5, 1.8),
        squat_mm=(None, 44.0)[seed % 2],
        depth_mm=tuple(random.uniform(0, 8, 3)),
    )
    assert tiny.bound() <= tiny.optimum() + 1e-9


def test_is_exact_in_one_month():
    tiny = Tiny(1, (38.0,), chances=(0.2, 0.5, 0.3))
    assert tiny.bound() == pytest.approx(tiny.optimum())


def test_the_tolls_take_away_the_gain_of_foresight(monkeypatch):
    tiny = Tiny(4, (31.0, 38.0))
    with_tolls = tiny.bound()
    monkeypatch.setattr("railmaint_solvers.bounds.bound.tolls", lambda *_: np.zeros(4))
    assert tiny.bound() < with_tolls - 1


def test_without_luck_a_term_is_the_optimum_of_the_env():
    certain = {
        "growth": {"probabilities": [0, 1, 0]},
        "new_squats": {"per_month": 0, "per_month_sd": 0},
        "line": {"boundaries_km": [0, 2, 9], "growth_factor": [1.6, 0.8], "grindings_used": [9, 8]},
        "costs": {"per_grinding_km": 100, "per_replacement_km": 3000},
    }
    env = RailSquatEnv(scenario=certain, survey=Survey([1, 1.5, 4, 5], [12, 30, 25, 33]))
    observation, _ = env.reset(seed=0)
    term = Bound(env.scenario, 0).term(env._future(), np.array([9, 8]))
    hindsight, cost = make_agent("hindsight", env.scenario), 0.0
    hindsight.foresee(env._future())
    for _ in range(60):
        observation, _, _, _, info = env.step(hindsight.act(Situation.of(env, observation)))
        cost += info["objective"]
    assert cost - 10 < term <= cost + 1e-6


@pytest.mark.parametrize("agent", ["bound", "hindsight"])
@pytest.mark.parametrize(
    ("scenario", "cause"),
    [("lifetime", "horizon_months"), ({"rail_value": {"enabled": True}}, "rail_value")],
)
def test_refuses_scenarios_in_which_it_proves_nothing(agent, scenario, cause):
    with pytest.raises(InputError, match=cause):
        make_agent(agent, load_scenario(scenario))


def test_cannot_act():
    env = RailSquatEnv()
    with pytest.raises(InputError, match="only in 'bench'"):
        make_agent("bound", env.scenario).act(Situation.of(env, env.reset(seed=0)[0]))
