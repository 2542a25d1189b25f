"""The estimate that surveys add up to: against Bayes' rule, and against the truth."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError, RailSquatEnv, Survey, decode_observation, load_scenario
from railmaint_env.simulation import Estimator
from railmaint_solvers import Situations, make_agent

ESTIMATOR = Estimator(load_scenario("corridor"))
NO_BIRTHS = {"new_squats": {"per_month": 0, "per_month_sd": 0}, "line": {"grindings_used": 0}}


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(1, 20), st.integers(1, 9))
def test_a_survey_is_weighed_as_a_full_kalman_filter_would(seed, count, months):
    random, place = np.random.default_rng(seed), ESTIMATOR.place(1.2)
    place.add(random.uniform(12, 35, count), noise_mm=3)
    place.grow(months)
    reading = np.where(
        random.random(count) < 0.7, place.length_mm + random.normal(0, 3, count), np.nan
    )

    # The state is each length, and last the growth factor.
    _, own, exposure, recent = place._squats
    shared = (
        np.outer(exposure, exposure) * place.growth_factor_sd**2 + np.outer(recent, recent) / months
    )
    with_factor = exposure[:, None] * place.growth_factor_sd**2
    prior = np.block(
        [[np.diag(own) + shared, with_factor], [with_factor.T, place.growth_factor_sd**2]]
    )
    read = np.flatnonzero(~np.isnan(reading))
    gain = prior[:, read] @ np.linalg.inv(prior[np.ix_(read, read)] + 9 * np.eye(len(read)))
    mean = np.append(place.length_mm, 1.2) + gain @ (reading - place.length_mm)[read]
    variance = np.diag(prior - gain @ prior[read])

    place.read(reading, noise_mm=3)
    assert [*place.length_mm, place.growth_factor] == pytest.approx(mean)
    assert np.square([*place.sd_mm, place.growth_factor_sd]) == pytest.approx(variance)


def test_treatment_and_parts_of_a_month():
    whole, in_parts = ESTIMATOR.place(), ESTIMATOR.place()
    for place, steps in (whole, [1]), (in_parts, [0.25, 0.75]):
        place.add([40, 5, 25], noise_mm=2)
        for months in steps:
            place.grow(months)
    assert in_parts.length_mm == pytest.approx(whole.length_mm, abs=0.03)
    before_mm, before_sd = whole.length_mm, whole.sd_mm
    whole.grind([True, True, False])
    assert whole.length_mm == pytest.approx([1.0009 * (before_mm[0] - 16), 0, before_mm[2]])
    assert whole.sd_mm == pytest.approx([before_sd[0], 0, before_sd[2]], abs=0.01)
    whole.clear([0])
    assert whole.chance_over(before_mm[2]) == pytest.approx([0, 0, 0.5])
    with pytest.raises(InputError, match="2 readings for 3 squats"):
        whole.read([1, 2], noise_mm=1)


def errors_in_sds(envs):
    """For all lines: each known squat's error and its length, and each growth factor's error."""
    batch, errors, lengths = envs.unwrapped._batch, [], []
    for copy in range(envs.num_envs):
        known = batch.known_indices(copy)
        squats, known_mm = (
            batch.extras.estimate_of[copy, known],
            batch.extras.estimate_mm[copy, known],
        )
        order = np.lexsort((known_mm, batch.state.position_km[copy, squats]))
        error_mm, sd_mm = (
            (batch.state.length_mm[copy, squats] - known_mm)[order],
            batch.length_sd_mm(copy),
        )
        errors.append(error_mm[sd_mm > 0] / sd_mm[sd_mm > 0])
        lengths.append(known_mm[order][sd_mm > 0])
    places, true = batch.corridor.places, batch.extras.accounts["true_growth_factor"]
    of_factor = (true - places["growth_factor"]) / np.sqrt(places["growth_variance"])
    return np.concatenate(errors), np.concatenate(lengths), of_factor


def test_the_estimate_is_calibrated_against_the_truth_and_learns_the_growth():
    envs = gym.make_vec("RailSquatCorridor-v0", 24).unwrapped
    observations, _ = envs.reset(seed=1_000_000)
    rule, start = (
        make_agent("hotspot", envs.scenario),
        decode_observation(observations, envs.scenario),
    )
    found = []
    for month in range(1, 101):
        observations = envs.step(rule.act_batch(Situations.of(envs, observations)))[0]
        if month % 11 == 0:  # and so at each age of the survey
            found.append(errors_in_sds(envs))
    errors, lengths, of_factor = (np.concatenate(each) for each in zip(*found, strict=True))
    # The factor's ranges are a little narrow, as the filter takes a lognormal ratio for normal.
    for each, most_sd in (errors, 1.1), (errors[lengths > 35], 1.1), (of_factor, 1.2):
        assert abs(each.mean()) < 0.15
        assert 0.85 < each.std() < most_sd
        assert 0.91 < (abs(each) < 1.96).mean() < 0.98

    end = decode_observation(observations, envs.scenario)
    true, dense = envs._batch.extras.accounts["true_growth_factor"], end.squats >= 10
    before, after = (abs(seen.growth_factor - true)[dense].mean() for seen in (start, end))
    assert after < 0.45 * before


def test_a_survey_finds_long_squats_more_often_and_none_is_forgotten():
    truth = Survey(np.linspace(0, 100, 6000), np.resize([6, 12, 36], 6000))
    env = RailSquatEnv(base="corridor", scenario=NO_BIRTHS, survey=truth)
    env.reset(seed=0)
    first = env.survey()
    true_mm = truth.length_mm[np.searchsorted(truth.position_km, first.position_km)]
    shares = [(true_mm == mm).sum() / 2000 for mm in (6, 12, 36)]
    assert shares == pytest.approx(0.95 * (1 - np.exp(-np.array([0.5, 1, 3]))), abs=0.03)
    error_mm = (first.length_mm - true_mm)[true_mm > 6]
    assert (error_mm.mean(), error_mm.std()) == pytest.approx((0, 3), abs=0.15)
    for _ in range(6):
        env.step([0] * 200)
    assert set(first.position_km) < set(env.survey().position_km)


def test_an_inspection_shows_its_section_exactly_and_in_time_for_the_crew():
    survey = Survey([0.1, 0.2, 0.3, 7.1], [46, 20, 2, 46])
    blind = {"inspection": {"miss_probability": 0.999}, "hidden_growth": {"enabled": False}}
    env = RailSquatEnv(base="corridor", scenario=NO_BIRTHS | blind, survey=survey)
    env.reset(seed=0, options={"growth": [1]})
    assert not len(env.survey())
    info = env.step([3] + [0] * 199)[-1]
    assert (info["repairs"], env.survey().position_km.tolist()) == (1, [0.1, 0.2, 0.3])
    assert env.survey().length_mm == pytest.approx([0, 21.05, 3], abs=0.02)
    assert env.length_sd_mm() == pytest.approx(
        [0, 0.43, 0.27], abs=0.03
    )  # a month of unknown growth


def test_two_lines_that_differ_only_in_what_is_hidden_look_and_branch_alike():
    def seen(is_tampered):
        env = RailSquatEnv(base="corridor", scenario={"horizon_months": 14}, render_mode="ansi")
        env.reset(seed=5)
        orders = np.random.default_rng(0).choice(3, (14, 200), p=[0.95, 0.04, 0.01])
        for each in orders[:6]:
            env.step(each)
        if is_tampered:
            batch = env._batch
            batch.state.length_mm[:] += 9
            batch.report.longest_mm[:] += 9
            batch.state.growth[:] = 0
            batch.state.lines["key"] += 1
            batch.extras.accounts["true_growth_factor"] *= 2
            batch.extras.accounts["start_value"] += 100
        steps = [env.step(each) for each in orders[6:11]]
        shown = (
            [(*step[:2], env.render()) for step in steps],
            env.length_sd_mm(),
            env._section_values(),
        )
        branch = env.branch(1)
        return shown, [branch.step(each) for each in orders[11:]], steps[-1][-1]["objective"]

    ours, theirs = seen(False), seen(True)
    assert data_equivalence(ours[:2], theirs[:2], exact=True)
    assert ours[2] != theirs[2]


def test_the_return_is_the_true_one_and_a_risk_is_charged_in_its_own_month():
    env = gym.make("RailSquatCorridor-v0", scenario={"horizon_months": 17})
    env.reset(seed=2)
    steps = [env.step([0] * 200) for _ in range(17)]
    assert sum(s[1] for s in steps) == pytest.approx(-sum(s[-1]["objective"] for s in steps) / 1e4)
    observation, reward, _, _, info = steps[-2]
    seen = decode_observation(observation, env.unwrapped.scenario)
    expected = 150 * info["repairs"] + 0.01 * seen.mean_mm @ seen.squats
    assert seen.restriction_chance.sum() > 0.1
    assert -1e4 * reward == pytest.approx(expected + 600 * seen.restriction_chance.sum(), 1e-5)


def test_a_branch_imagines_about_as_many_squats_as_there_are_and_the_estimates_errors():
    env = RailSquatEnv(base="corridor")
    env.reset(seed=3)
    for months in 0, 14:
        for _ in range(months):
            env.step([0] * 200)
        real, imagined = env._batch, env.branch(0)._batch
        unknown = [
            each.state.born[0, months].sum() - len(env.survey()) for each in (real, imagined)
        ]
        assert unknown[1] == pytest.approx(unknown[0], rel=0.35)
        known = imagined.known_indices(0)
        error_mm = imagined.state.length_mm[0, known] - imagined.extras.estimate_mm[0, known]
        assert error_mm.std() == pytest.approx(np.sqrt(np.mean(env.length_sd_mm() ** 2)), rel=0.15)
