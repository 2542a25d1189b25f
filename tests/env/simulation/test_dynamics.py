from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, strategies as st

from railmaint_env import InputError, RailSquatEnv, Survey, decode_observation

NO_NEW = {"new_squats": {"per_month": 0, "per_month_sd": 0}}
TABLE_2 = {
    1: (lambda x: 1.016 * x + 1.2809, lambda x: 1.1029 * x - 1.6725, lambda x: x + 4.5),
    2: (
        lambda x: 1.0017 * x + 0.9959,
        lambda x: 1.0699 * x - 1.2165,
        lambda x: 1.0008 * x + 2.6694,
    ),
    3: (lambda x: 0.9915 * x + 0.681, lambda x: 1.016 * x - 0.0801, lambda x: 0.9949 * x + 1.0127),
}
TABLE_3 = {1: 1.0028, 2: 1.0009, 3: 0.9985}


def line(positions, lengths, growth=2, post_processor=None, **tables):
    env = RailSquatEnv(
        scenario={**NO_NEW, **tables},
        survey=Survey(positions, lengths),
        post_processor=post_processor,
    )
    env.reset(seed=0, options={"growth": [growth]})
    return env


@given(st.floats(0, 150) | st.sampled_from([16.0, 30.0, 50.0]), st.integers(1, 3))
def test_a_squat_follows_tables_2_and_3(length, growth):
    env = line([1, 6, 11], [length] * 3, growth)
    env.step([0, 1, 2])
    grown = TABLE_2[growth][(length >= 30) + (length > 50)](length)
    ground = TABLE_3[growth] * max(length - 16, 0)
    assert env.survey().length_mm == pytest.approx([grown, ground, 0])


def test_the_built_in_line_starts_as_appendix_b_says():
    env = RailSquatEnv()
    seen = decode_observation(env.reset(seed=0)[0], env.scenario)
    assert seen.squats.sum() == 454
    assert seen.mean_mm == pytest.approx([23.8757, 24.356, 27.7457, 26.0526, 26.0487], abs=1e-5)
    assert seen.grindings_used.tolist() == [7, 8, 7, 7, 8]


def test_a_treated_site_grows_again():
    env = line([1], [10])
    env.step([1])
    env.step([0])
    assert env.survey().length_mm == pytest.approx([0.9959])


def test_objective_violation_and_reward_of_a_worked_month():
    env = line([1, 2, 6, 11, 21], [40, 60, 20, 35, 10], growth=1)
    _, reward, _, _, info = env.step([0, 1, 2, 0, 0])
    means = [(42.4435 + 64.5) / 2, 4.0112, 0, 0, 11.4409]
    assert info["mean_mm"] == pytest.approx(means)
    assert info["objective"] == pytest.approx(sum(means) + 700 + 21_000)
    assert info["violation"] == pytest.approx((means[0] - 40) / 70)
    assert (info["severe_squats"], info["growth"]) == (1, 1)
    assert reward == pytest.approx(-(info["objective"] + 31_500) / 10_000)


def test_passing_the_limit_costs_more_than_a_replacement():
    assert line([1], [39.9]).step([0])[1] < line([1], [39.9]).step([2])[1]


def test_an_eleventh_grinding_is_refused_and_free():
    env = line([1], [20], line={"grindings_used": 10})
    assert env.action_masks().tolist() == [True, False, True]
    info = env.step([1])[-1]
    assert (info["refused"].tolist(), info["applied"].tolist()) == ([True], [0])
    assert info["objective"] == pytest.approx(1.0017 * 20 + 0.9959)
    assert env.step([2])[-1]["grindings_used"].tolist() == [0]
    assert env.action_masks().all()


def test_new_squats_and_growth_follow_appendix_a():
    env = RailSquatEnv(scenario={"horizon_months": 4000})
    env.reset(seed=0)
    future = env._future()
    born = np.diff(sum(each.born for each in future))
    assert (born.mean(), born.std()) == pytest.approx((3, 1.04), abs=0.05)
    lengths = np.concatenate([each.length_mm[each.born[0] :] for each in future])
    assert 0 < lengths.min() < lengths.max() < 30
    assert (lengths.mean(), lengths.std()) == pytest.approx((15, 4.93), abs=0.15)
    shares = np.array([each.born[-1] - each.born[0] for each in future]) / len(lengths)
    assert shares == pytest.approx([0.03, 0.236, 0.469, 0.236, 0.03], abs=0.015)
    assert np.bincount(future[0].growth) / 4000 == pytest.approx([0.3, 0.4, 0.3], abs=0.025)


def test_a_short_line_still_gets_its_share_of_new_squats():
    env = line([0.5], [5], horizon_months=5000, new_squats={"per_month": 0.12, "per_month_sd": 0})
    assert env._future()[0].born[-1] == pytest.approx(600, rel=0.15)


def test_growth_is_shared_by_the_line_unless_drawn_per_section():
    env = RailSquatEnv(scenario={"growth": {"per_section": True}})
    env.reset(seed=0)
    assert any(len(set(env.step([0] * 5)[-1]["growth"])) > 1 for _ in range(5))


def test_a_growth_sequence_repeats_for_one_episode():
    env = RailSquatEnv()
    env.reset(seed=0, options={"growth": [1, 1, 3]})
    assert [env.step([0] * 5)[-1]["growth"] for _ in range(7)] == [1, 1, 3, 1, 1, 3, 1]
    env.reset()
    assert {env.step([0] * 5)[-1]["growth"] for _ in range(30)} == {1, 2, 3}


@pytest.mark.parametrize("growth", [[], [0], [4], [1.5], "fast", [[1]], 1])
def test_a_bad_growth_sequence_is_refused(growth):
    with pytest.raises(InputError, match="1 \\(fast\\)"):
        RailSquatEnv().reset(options={"growth": growth})


def test_squats_outside_the_clusters_or_the_ordered_sections_grow():
    work = SimpleNamespace(stretches_km=[(1.0, 2.0), (4.5, 6.5)], disruption_cost=3.0)
    env = line([1, 2, 3, 6], [20] * 4, post_processor=lambda *_: work)
    info = env.step([1, 0])[-1]
    assert env.survey().length_mm == pytest.approx([4.0036, 4.0036, 21.0299, 21.0299])
    assert (info["work"], info["disruption_cost"]) == (work, 3.0)


def test_a_failing_post_processor_leaves_the_state_as_it_was():
    env = line([1], [20], post_processor=lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        env.step([1])
    assert env.step([0])[-1]["month"] == 1


def test_one_long_squat_breaks_the_safe_limit_only():
    survey = Survey([1, 2, 3], [5, 5, 50])
    for env_id, excess_mm in ("RailSquat-v0", 0), ("RailSquatSafe-v0", 1.0699 * 50 - 1.2165 - 50):
        env = gym.make(env_id, scenario=NO_NEW, survey=survey)
        env.reset(seed=0, options={"growth": [2]})
        assert env.step([0])[-1]["violation"] == pytest.approx(excess_mm / 70)


def test_orders_past_a_monthly_limit_are_cut_from_the_mildest_section_on():
    limits = {"grindings_per_month": 2, "replacements_per_month": 1}
    env = line([1, 6, 11, 16, 21, 26], [20, 30, 10, 20, 25, 26], limits=limits)
    info = env.step([1, 1, 1, 1, 2, 2])[-1]
    assert info["applied"].tolist() == [1, 1, 0, 0, 0, 2]
    assert info["refused"].tolist() == [False, False, True, True, True, False]


@given(st.floats(1, 29), st.integers(1, 30), st.integers(1, 30))
def test_of_two_equal_sections_the_further_is_cut_whatever_the_rounding(length, near, far):
    limits = {"grindings_per_month": 1}
    env = line([1] * near + [6] * far, [length] * (near + far), limits=limits)
    assert env.step([1, 1])[-1]["applied"].tolist() == [1, 0]


def test_a_long_squat_that_the_survey_missed_still_grows_as_a_long_one():
    survey = {"interval_months": 6, "miss_probability": 0.9}
    env = line([1] * 16, [40] * 16, inspection=survey)
    seed = next(seed for seed in range(99) if not env.reset(seed=seed)[0][1])
    env.reset(seed=seed, options={"growth": [2]})
    assert env.step([0])[-1]["mean_mm"] == pytest.approx([TABLE_2[2][1](40)])


def test_between_surveys_nothing_that_an_agent_gets_depends_on_the_true_growth():
    def seen(growth):
        env = gym.make("RailSquatInspect-v0", render_mode="ansi").unwrapped
        env.reset(seed=0, options={"growth": [growth]})
        months = []
        for order in [0, 1, 0, 0, 0], [0] * 5, [0] * 5:
            observation, reward, *_ = env.step(order)
            months.append((observation.tolist(), reward, env.survey(), env.render()))
        return months

    fast, slow = seen(1), seen(3)
    assert fast[:2] == slow[:2]
    assert all(a != b for a, b in zip(fast[2], slow[2], strict=True))


def test_a_survey_has_the_stated_noise_and_misses():
    truth = Survey(np.linspace(0, 5, 4000), np.full(4000, 25))
    env = gym.make("RailSquatInspect-v0", survey=truth).unwrapped
    env.reset(seed=0)
    lengths = env.survey().length_mm
    assert len(lengths) == pytest.approx(3600, abs=60)
    assert (lengths.mean(), lengths.std()) == pytest.approx((25, 3), abs=0.15)


def test_imperfect_surveys_leave_the_return_as_it_truly_is():
    def episode_return(env_id):
        env = gym.make(env_id)
        env.reset(seed=2)
        return sum(env.step([month % 20 == 19] * np.ones(5, int))[1] for month in range(60))

    assert episode_return("RailSquatInspect-v0") == pytest.approx(episode_return("RailSquat-v0"))
