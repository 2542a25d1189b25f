"""The route's five mechanisms, against worked months and a model in plain Python."""

from itertools import product
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import RailSquatEnv, Survey, decode_observation, load_scenario

MECHANISMS = ("drawn_lines", "spot_repair", "speed_restrictions", "campaigns", "rail_value")
GROWTH = {
    1: ((1.016, 1.2809), (1.1029, -1.6725), (1.0, 4.5)),
    2: ((1.0017, 0.9959), (1.0699, -1.2165), (1.0008, 2.6694)),
    3: ((0.9915, 0.681), (1.016, -0.0801), (0.9949, 1.0127)),
}
GRINDING = {1: 1.0028, 2: 1.0009, 3: 0.9985}


class PlainRoute:
    """The rules as the docs give them. Only the draws are taken from the env."""

    def __init__(self, on, squats, used, factors, crew):
        self.on, self.squats, self.used, self.factors, self.crew = on, squats, used, factors, crew
        self.start_value = self.value()

    def lengths(self, section):
        return [mm for km, mm in self.squats.items() if km // 5 == section]

    def mean(self, section):
        return sum(self.lengths(section)) / max(len(self.lengths(section)), 1)

    def value(self):
        return sum(
            21_000 * max(1 - (u + self.mean(s) / 16) / 11, 0) for s, u in enumerate(self.used)
        )

    def admitted(self, orders):
        done = [0 if a == 1 and u == 10 else a for a, u in zip(orders, self.used, strict=True)]
        for action, most in (1, 6 if "campaigns" in self.on else 99), (2, 1):
            wanted = [s for s, a in enumerate(done) if a == action]
            for section in sorted(wanted, key=lambda s: -self.mean(s))[most:]:
                done[section] = 0
        return done

    def month(self, orders, growth, covered):
        done, repaired = self.admitted(orders), []
        action = {km: done[int(km // 5)] for km in self.squats}
        action = {km: 0 if a == 1 and not covered(km) else a for km, a in action.items()}
        if "spot_repair" in self.on:
            left = {km: (mm, 1.0009 * (mm - 16), 0)[action[km]] for km, mm in self.squats.items()}
            due = [km for km in left if left[km] >= 45]
            repaired = sorted(due, key=lambda km: (-left[km], km))[: self.crew]
        for km, mm in self.squats.items():
            slope, offset = GROWTH[growth][int(mm >= 30) + int(mm > 50)]
            grown = mm + self.factors[int(km // 5)] * (slope * mm + offset - mm)
            after = (grown, GRINDING[growth] * max(mm - 16, 0), 0)[action[km]]
            self.squats[km] = 0 if km in repaired else after
        self.used = [0 if a == 2 else u + a for a, u in zip(done, self.used, strict=True)]
        hire = 2000 if "campaigns" in self.on and 1 in done else 0
        return (
            done,
            len(repaired),
            700 * done.count(1) + 21_000 * done.count(2) + hire + 150 * len(repaired),
        )


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sets(st.sampled_from(MECHANISMS)), st.integers(0, 99), st.booleans())
def test_any_set_of_mechanisms_follows_a_plain_python_model(on, seed, in_stretches):
    tables = {name: {"enabled": name in on} for name in MECHANISMS}
    tables["spot_repair"]["per_month"] = 7
    tables["drawn_lines"]["median_squats"] = 8
    work = SimpleNamespace(stretches_km=[(2.0, 13.0), (21.0, 37.0)], disruption_cost=3.5)
    own = np.random.default_rng(seed).uniform(0, [[50], [48]], (2, 90))
    env = gym.make(
        "RailSquatRoute-v0",
        scenario={
            "horizon_months": 30,
            "line": {"end_km": 50, "sections": 10, "grindings_used": 9},
            **tables,
        },
        survey=None if "drawn_lines" in on else Survey(*own),
        post_processor=(lambda *_: work) if in_stretches else None,
    ).unwrapped
    seen, survey = decode_observation(env.reset(seed=seed)[0], env.scenario), env.survey()
    factors = seen.growth_factor if on else [1] * 10
    squats = dict(zip(survey.position_km.tolist(), survey.length_mm.tolist(), strict=True))
    model = PlainRoute(on, squats, seen.grindings_used.tolist(), factors, crew=7)

    def covered(km):
        return not in_stretches or any(a <= km <= b for a, b in work.stretches_km)

    random = np.random.default_rng(seed)
    for month in range(1, 31):
        chances = [0.1, 0.75, 0.15] if month % 14 == 0 else [0.98, 0.01, 0.01]
        orders = random.choice(3, 10, p=chances).tolist()
        _, reward, _, _, info = env.step(orders)
        done, repairs, spent = model.month(orders, info["growth"], covered)
        survey = env.survey()
        model.squats = dict(zip(survey.position_km, survey.length_mm, strict=True)) | model.squats
        assert survey.length_mm == pytest.approx(list(model.squats.values()))

        long = [max(model.lengths(s), default=0) > 50 for s in range(10)]
        means = [model.mean(s) for s in range(10)]
        over = sum(bool(a or b > 40) for a, b in zip(long, means, strict=True))
        restricted, over = (sum(long), 0) if "speed_restrictions" in on else (0, over)
        objective = spent + sum(means) + 600 * restricted + 3.5 * (in_stretches and 1 in done)
        if month == 30 and "rail_value" in on:
            objective += model.start_value - model.value()
        assert (info["applied"].tolist(), info["repairs"]) == (done, repairs)
        assert (info["cost"], info["over_hard_limit"]) == (restricted + over, over)
        assert (info["violation"] > 0) == (over > 0)
        assert info["objective"] == pytest.approx(objective)
        assert reward == pytest.approx(-(objective + 31_500 * over) / 10_000)


def worked(positions, lengths, **tables):
    quiet = {"new_squats": {"per_month": 0, "per_month_sd": 0}}
    line = {"end_km": 10, "sections": 2, "grindings_used": 0, **tables.pop("line", {})}
    env = RailSquatEnv(
        base="route", scenario={**quiet, "line": line, **tables}, survey=Survey(positions, lengths)
    )
    env.reset(seed=0, options={"growth": [2]})
    return env


def test_one_long_squat_costs_one_repair_and_becomes_a_site():
    env = worked([1, 2], [70, 10])
    info = env.step([0, 0])[-1]
    assert env.survey().length_mm == pytest.approx([0, 11.0129])
    assert (info["objective"], info["repairs"]) == (pytest.approx(150 + 11.0129 / 2), 1)


def test_the_crew_leaves_what_the_grinder_or_a_new_rail_takes_care_of():
    info = worked([1, 2, 6], [50, 70, 90]).step([1, 2])[-1]
    assert info["section_repairs"].tolist() == [1, 0]


def test_a_named_limit_on_the_mean_can_hold_beside_restrictions():
    tables = {"spot_repair": {"enabled": False}, "limits": {"mean_applies": True}}
    info = worked([1, 6, 7], [42, 60, 1], **tables).step([0, 0])[-1]
    assert (info["restricted"].tolist(), info["over_hard_limit"], info["cost"]) == (
        [False, True],
        1,
        2,
    )


def test_prices_by_the_kilometre_follow_unequal_sections():
    costs = {"per_grinding_km": 100, "per_replacement_km": 1000}
    env = worked([1, 6], [5, 5], line={"boundaries_km": [0, 3, 10]}, costs=costs)
    assert env.step([1, 2])[-1]["objective"] == pytest.approx(2000 + 300 + 7000)


def test_using_up_grindings_just_before_the_end_does_not_pay():
    def cost(action):
        return worked([1], [30], horizon_months=1, campaigns={"enabled": False}).step([action, 0])[
            -1
        ]["objective"]

    assert cost(0) < cost(1) < cost(2)


def test_the_crew_repairs_only_what_surveys_found_and_the_return_stays_true():
    tables = {"inspection": {"interval_months": 3, "miss_probability": 0.5}, "horizon_months": 2}
    env = worked(np.linspace(0, 4, 20), [60] * 20, **tables)
    found, steps = len(env.survey()), [env.step([0, 0]) for _ in range(2)]
    assert 0 < steps[0][-1]["repairs"] == found < 20
    assert (steps[1][-1]["severe_squats"], env.survey().length_mm.max()) == (20 - found, 0.9959)
    assert steps[0][1] == pytest.approx(-150 * found / 1e4)  # it knows of no restriction
    assert sum(s[1] for s in steps) == pytest.approx(-sum(s[-1]["objective"] for s in steps) / 1e4)


def test_drawn_lines_have_the_stated_distributions():
    envs = gym.make_vec("RailSquatRoute-v0", 300)
    start = decode_observation(envs.reset(seed=0)[0], envs.scenario)
    assert np.median(start.squats) == pytest.approx(45, abs=1.5)
    assert (start.squats.max(), start.longest_mm.max() < 44.001) == (250, True)
    assert np.quantile(start.growth_factor, [0, 0.5, 1]) == pytest.approx(
        [0.5, 1.15, 1.8], abs=0.03
    )
    assert np.bincount(start.grindings_used.ravel()) == pytest.approx([6000 / 11] * 11, rel=0.15)
    near = [np.diff(envs.survey(copy).position_km) < 0.05 for copy in range(20)]
    assert np.concatenate(near).mean() > 0.65  # evenly spread, under half would be so close

    for _ in range(120):
        observation = envs.step(np.zeros((300, 20), int))[0]
    new = decode_observation(observation, envs.scenario).squats - start.squats
    expected = 8 * 120 * start.squats / start.squats.sum(axis=1, keepdims=True)
    for chosen in start.squats < 20, start.squats > 150:
        assert new[chosen].sum() == pytest.approx(expected[chosen].sum(), rel=0.03)


def test_the_histogram_counts_the_known_squats():
    env = gym.make("RailSquatInspect-v0", scenario={"campaigns": {"enabled": True}}).unwrapped
    env.reset(seed=0)
    observation = [env.step([0] * 5) for _ in range(10)][-1][0]
    survey, bins = env.survey(), [0, 10, 20, 30, 35, 40, 45, 50, 999]
    expected = np.histogram2d(survey.position_km, survey.length_mm, [np.arange(0, 26, 5), bins])[0]
    assert decode_observation(observation, env.scenario).histogram.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("kind", "name"), list(product(["", "Safe", "Network", "Inspect"], MECHANISMS))
)
def test_each_mechanism_works_with_each_id(kind, name):
    def cost(tables):
        env = gym.make(f"RailSquat{kind}-v0", scenario={"horizon_months": 24, **tables})
        env.reset(seed=0)
        steps = [env.step(np.full(env.action_space.shape, int(m == 23))) for m in range(24)]
        assert all(step[0] in env.observation_space for step in steps)
        return sum(step[-1]["objective"] for step in steps)

    assert cost({name: {"enabled": True}}) != pytest.approx(cost({}))


def test_a_survey_takes_the_place_of_the_drawn_line():
    survey = Survey([3, 50], [20, 30])
    env = gym.make("RailSquatRoute-v0", survey=survey).unwrapped
    env.reset(seed=0)
    assert env.survey() == survey
    assert (env.scenario.spot_repair.enabled, env.observation_space.shape) == (True, (282,))


def test_a_settled_route_that_is_given_a_survey_puts_new_squats_where_its_squats_are():
    settled = gym.make("RailSquatRoute-v0").unwrapped.scenario
    env = RailSquatEnv(scenario=settled, survey=Survey([92], [5]))
    env.reset(seed=0)
    env.step([0] * 20)
    assert len(env.survey()) > 1
    assert env.survey().position_km == pytest.approx(92, abs=0.1)


def test_the_route_with_every_value_named_is_the_route():
    dumped = load_scenario("route").model_dump()
    ours, usual = (
        gym.make("RailSquatRoute-v0", scenario=s).reset(seed=0)[0] for s in (dumped, None)
    )
    assert np.array_equal(ours, usual)


def test_a_route_that_the_built_in_squats_hardly_cover_gets_a_warning():
    with pytest.warns(UserWarning, match=r"end at km 2. of 100"):
        gym.make("RailSquatRoute-v0", scenario={"drawn_lines": {"enabled": False}})
