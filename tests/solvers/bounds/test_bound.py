"""The bound against exact stochastic dynamic programming, over every future of tiny problems."""

from collections import defaultdict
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
from railmaint_solvers.bounds.bound import Bound, Samples
from railmaint_solvers.bounds.search.ending import FUTURES
from railmaint_solvers.futures import MonthsOfBirths

REPLACEMENT = 300.0


@dataclass(frozen=True)
class Tiny:
    """One section. ``births`` lists the equally likely new squats of a month.

    The chances are eighths, or quarters with four months, so that ``FUTURES`` endings are exact.
    """

    months: int
    length_mm: tuple
    chances: tuple = (0.5, 0.0, 0.5)
    left: int = 0
    births: tuple = ((),)
    factor: float = 1.0
    squat_mm: float | None = None
    mean_applies: bool = True
    depth_mm: tuple = (3.0, 4.0, 5.0)
    laws: tuple = ()

    @property
    @cache  # noqa: B019
    def scenario(self):
        tables = {
            "horizon_months": self.months,
            "line": {"sections": 1, "grindings_used": 2 - self.left},
            "growth": {"probabilities": self.chances, **dict(self.laws)},
            "grinding": {"max_grindings": 2, "depth_mm": self.depth_mm},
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
            for action in (NOTHING, REPLACE) if used == 2 else (NOTHING, GRIND, REPLACE):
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

        return value(0, self.length_mm, 2 - self.left)

    def samples(self, later_growth):
        """Samples that hold every case as often as its chance says."""
        births = MonthsOfBirths(
            np.array([len(each) for each in self.births]),
            np.array([sum(each) for each in self.births], float),
            np.array([max(each, default=0) for each in self.births], float),
            np.array(sum(self.births, ()), float),
        )
        rates = np.repeat(
            [0, 1, 2], np.multiply(self.chances, 8 if self.months < 4 else 4).astype(int)
        )
        endings = np.array([(0, *each) for each in product(rates, repeat=self.months - 1)])
        return Samples(births, births, later_growth, np.resize(endings, (FUTURES, self.months)), 0)

    def growths(self, months):
        """Every sequence of growth, and its chance."""
        for growth in product(np.flatnonzero(self.chances), repeat=months):
            yield np.array(growth, int), prod(self.chances[rate] for rate in growth)

    def futures(self):
        """Every future, and its chance."""
        for births in product(self.births, repeat=self.months):
            length_mm = np.array(sum(births, self.length_mm), float)
            born = np.cumsum([len(self.length_mm), *map(len, births)])
            for growth, chance in self.growths(self.months):
                future = SectionFuture(length_mm, born, growth, self.factor)
                yield future, chance / len(self.births) ** self.months

    def bound(self):
        """The mean term over every future, and every growth after a replacement."""
        bound, mean = Bound(self.scenario, 0), 0.0
        for later_growth, later_chance in self.growths(self.months - 1):
            samples = self.samples(np.append(0, later_growth))  # no rail is new in the first month
            for future, chance in self.futures():
                mean += (
                    chance * later_chance * bound.section_term(0, future, 2 - self.left, samples)
                )
        return mean


@pytest.fixture(params=["foreseen ending", "averaged ending"])
def either_search(request, monkeypatch):
    least_doubt = -1 if request.param == "averaged ending" else 1
    monkeypatch.setattr("railmaint_solvers.bounds.bound._LEAST_DOUBT", least_doubt)
    return request.param


GAMBLES = {
    "on growth": Tiny(3, (35.0, 36.4), chances=(0.125, 0.0, 0.875)),
    "after a grinding": Tiny(3, (38.0, 39.4), (0.125, 0.0, 0.875), left=1, depth_mm=(2.2,) * 3),
    "on a birth": Tiny(2, (36.0, 36.4), chances=(0.375, 0.0, 0.625), births=((), (10.0,))),
    "on a squat": Tiny(2, (10.0, 45.5), chances=(0.125, 0.5, 0.375), squat_mm=50.0),
}
OTHERS = {
    "a grinding left": Tiny(4, (29.8, 44.0), left=1),
    "two left": Tiny(4, (33.0, 42.0), left=2, factor=1.8),
    "none left": Tiny(4, (31.0, 38.0)),
    "fast curve": Tiny(3, (20.0, 49.0), left=1, factor=1.8),
    "no limit": Tiny(3, (90.0, 130.0), left=1, mean_applies=False),
    "born too long": Tiny(2, (), left=1, births=((), (28.0,)), squat_mm=25.0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*GAMBLES, *OTHERS])
def test_is_at_most_the_optimum_without_foresight_and_close_to_it(name, either_search):
    tiny = (GAMBLES | OTHERS)[name]
    optimum = tiny.optimum()
    # Over so few months, seeing new squats, or an ending before it starts, is worth much.
    share = 0.9 if len(tiny.births) == 1 and either_search == "foreseen ending" else 0.5
    assert share * optimum < tiny.bound() <= optimum + 1e-9


@pytest.mark.parametrize("name", GAMBLES)
def test_gambling_pays_in_the_cases_that_say_so(name):
    assert GAMBLES[name].optimum() < GAMBLES[name].optimum(penalty=1e9) - 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_is_at_most_the_optimum_of_random_problems(seed, either_search):
    random = np.random.default_rng(seed)
    fast, months = random.integers(1, 3) / (4 if seed % 3 == 2 else 8), (2, 3, 4)[seed % 3]
    tiny = Tiny(
        months,
        tuple(random.normal(35, 5, random.integers(1, 4))),
        chances=(fast, 0.0, 1 - fast) if months > 2 else (fast, 0.25, 0.75 - fast),
        left=int(random.integers(3)),
        births=((), (random.uniform(5, 29),)) if months < 4 else ((),),
        factor=random.uniform(0.5, 1.8),
        squat_mm=(None, 44.0)[seed % 2],
        depth_mm=tuple(random.uniform(0, 8, 3)),
    )
    assert tiny.bound() <= tiny.optimum() + 1e-9


def with_odd_laws(seed):
    """Squats may shrink, jump up or down at a break, and grow most in a month called slow."""
    random = np.random.default_rng(seed)
    laws = {
        "breaks_mm": (random.uniform(20, 36), random.uniform(37, 50)),
        "slope": tuple(map(tuple, random.uniform(0.7, 1.3, (3, 3)))),
        "offset_mm": tuple(map(tuple, random.uniform(-4, 8, (3, 3)))),
    }
    return Tiny(
        3,
        tuple(random.normal(32, 8, random.integers(1, 4)).clip(0)),
        chances=((0.25, 0.0, 0.75), (0.5, 0.5, 0.0), (0.0, 0.875, 0.125))[seed % 3],
        left=int(random.integers(3)),
        births=((), (random.uniform(5, 60),)) if random.random() < 0.3 else ((),),
        factor=random.uniform(0, 3),
        squat_mm=(None, 48.0)[seed % 2],
        mean_applies=random.random() < 0.8,
        depth_mm=tuple(random.uniform(0, 12, 3)),
        laws=tuple(laws.items()),
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_is_at_most_the_optimum_under_any_laws_of_growth(seed, either_search):
    tiny = with_odd_laws(seed)
    assert tiny.bound() <= tiny.optimum() + 1e-9


def test_is_exact_in_one_month():
    tiny = Tiny(1, (38.0,), chances=(0.125, 0.5, 0.375))
    assert tiny.bound() == pytest.approx(tiny.optimum())


def test_the_dual_penalties_take_away_the_gain_of_foresight(monkeypatch):
    tiny = Tiny(4, (31.0, 38.0))
    with_penalties = tiny.bound()
    monkeypatch.setattr(
        "railmaint_solvers.bounds.bound.growth_penalties", lambda *_: np.zeros((4, 1, 2))
    )
    assert tiny.bound() < with_penalties - 1


@pytest.mark.parametrize(
    ("length_mm", "left"), [((31.0, 33.0), 1), ((33.0, 36.0), 1), ((35.0, 42.0), 2)]
)
@pytest.mark.slow
def test_every_dual_penalty_has_a_mean_of_zero_given_the_past(
    length_mm, left, either_search, monkeypatch
):
    tiny = Tiny(5, length_mm, left=left, births=((), (25.0,)), factor=1.8, depth_mm=(2, 2, 2))
    lives, module = [], "railmaint_solvers.bounds.bound"
    monkeypatch.setattr(f"{module}.fill_renewals", lambda *_: None)
    monkeypatch.setattr(f"{module}.first_life", lambda life, *_: life)
    monkeypatch.setattr(f"{module}.least_cost", lambda life, *_: lives.append(life))
    monkeypatch.setattr(f"{module}.cheapest_plan", lambda life, *_: [lives.append(life)])
    bound, samples = Bound(tiny.scenario, 0), tiny.samples(np.zeros(5, int))
    means = defaultdict(float)
    for future, chance in tiny.futures():
        bound.section_term(0, future, 2 - left, samples)
        for month, ground in product(range(5), range(left + 1)):
            if ground <= month:
                past = *future.born[: month + 1], *future.growth[: month - ground]
                means[month, ground, past] += chance * lives[-1].dual_penalty[month, ground]
    assert max(np.abs(life.dual_penalty).max() for life in lives) > 1
    assert np.abs([*means.values()]).max() < 1e-9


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
