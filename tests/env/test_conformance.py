"""What every registered env promises."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.env_checker import check_env as sb3_check_env

from railmaint_env import InputError, decode_observation

IDS = [name for name in gym.registry if name.startswith("RailSquat")]
pytestmark = pytest.mark.parametrize("env_id", IDS)


def actions(env, steps, seed=0):
    shape = (steps, *env.action_space.shape)
    inspects = env.unwrapped.scenario.foot_inspection.enabled
    chances = [0.8, 0.08, 0.02, 0.1] if inspects else [0.85, 0.12, 0.03]
    return np.random.default_rng(seed).choice(len(chances), shape, p=chances)


def same(a, b):
    return data_equivalence(a, b, exact=True)


def test_passes_both_checkers_without_a_warning(env_id):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(env_id).unwrapped)
        sb3_check_env(gym.make(env_id))


def test_the_same_seed_gives_the_same_episode_and_another_does_not(env_id):
    def episode(seed):
        env = gym.make(env_id)
        return [env.reset(seed=seed), *map(env.step, actions(env, 60))]

    assert same(episode(3), episode(3))
    assert not same(episode(3), episode(4))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("make", [gym.make, lambda env_id: gym.make_vec(env_id, 2)])
def test_a_copy_in_mid_episode_continues_identically(env_id, make, clone):
    env = make(env_id)
    env.reset(seed=1)
    orders = actions(env, 60)
    for order in orders[:20]:
        env.step(order)
    twin = clone(env)
    ours, theirs = ([*map(e.step, orders[20:]), e.reset(), e.step(orders[0])] for e in (env, twin))
    assert same(ours, theirs)


@pytest.mark.parametrize("policy", ["neglect", "grind", "replace", "random"])
def test_observations_stay_in_their_space_for_600_months(env_id, policy):
    env = gym.make(env_id, scenario={"horizon_months": 600})
    orders = actions(env, 600)
    if policy != "random":
        orders[:] = ["neglect", "grind", "replace"].index(policy)
    assert env.reset(seed=0)[0] in env.observation_space
    steps = [env.step(order) for order in orders]
    assert all(step[0] in env.observation_space for step in steps)
    assert [step[2] for step in steps] == [False] * 599 + [True]
    assert not any(step[3] for step in steps)


def test_an_invalid_action_raises_and_changes_nothing(env_id):
    env, twin = gym.make(env_id), gym.make(env_id)
    good = actions(env, 1)[0]
    for each in env, twin:
        each.reset(seed=0)
        each.step(good)
    tails = [env.action_space.nvec[0]], [-1], [0.5], [np.nan], ["1"], [None], [], [0, 0], [[0]]
    for bad in [*([*good[:-1], *tail] for tail in tails), 1, None, [good], good > 0]:
        with pytest.raises(InputError, match="an action"):
            env.step(bad)
    assert same(env.step(good), twin.step(good))


def test_a_step_outside_an_episode_raises(env_id):
    env = gym.make(env_id, scenario={"horizon_months": 1}).unwrapped
    order = actions(env, 1)[0]
    with pytest.raises(gym.error.ResetNeeded, match="no episode has started"):
        env.step(order)
    env.reset(seed=0)
    env.step(order)
    before = env.survey()
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(order)
    assert env.survey() == before


def test_growth_and_new_squats_do_not_depend_on_the_actions(env_id):
    def weather(seed):
        env = gym.make(env_id)
        env.reset(seed=5)
        growth = [env.step(order)[-1]["growth"] for order in actions(env, 60, seed)]
        return growth, env.unwrapped._batch.state.position_km.tolist()

    assert weather(0) == weather(1)


def test_the_observation_decodes_to_the_survey(env_id):
    env = gym.make(env_id).unwrapped
    env.reset(seed=0)
    for order in actions(env, 13):
        observation, *_, info = env.step(order)
    seen, survey = decode_observation(observation, env.scenario), env.survey()
    section = env.scenario.line.section_of(survey.position_km)
    groups = [survey.length_mm[section == i] for i in range(env.scenario.line.sections)]
    for decoded, measure in (
        (seen.mean_mm, np.mean),
        (seen.longest_mm, np.max),
        (seen.spread_mm, np.std),
        (seen.squats, len),
    ):
        assert decoded == pytest.approx(
            [measure(each) if len(each) else 0 for each in groups], abs=1e-4
        )
    assert seen.grindings_used.tolist() == info["grindings_used"].tolist()
    assert seen.months_left == env.scenario.horizon_months - 13
    assert seen.survey_age_months == 13 % env.scenario.inspection.interval_months


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_vector_env_equals_single_envs_across_resets(env_id, mode, threads):
    short = {"horizon_months": 7}
    native = gym.make_vec(env_id, 3, scenario=short, autoreset_mode=mode, threads=threads)
    singles = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": mode}, scenario=short)
    assert native.metadata["autoreset_mode"] is mode
    assert (native.observation_space, native.action_space) == (
        singles.observation_space,
        singles.action_space,
    )
    options = {"growth": [1, 3]}
    assert same(native.reset(seed=11, options=options), singles.reset(seed=11, options=options))
    for order in actions(native, 25):
        assert same(native.step(order), singles.step(order))
        assert same(native.action_masks(), np.stack(singles.call("action_masks")))
    assert native.survey(2) == singles.call("survey")[2]
    assert same(native.reset(), singles.reset())
    assert same(native.reset(seed=[5, None, 1]), singles.reset(seed=[5, None, 1]))


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("most", [3, 5, 8])
def test_the_vector_env_truncates_as_a_time_limit_does(env_id, mode, most):
    short = {"scenario": {"horizon_months": 5}, "max_episode_steps": most}
    native = gym.make_vec(env_id, 2, autoreset_mode=mode, **short)
    singles = gym.make_vec(env_id, 2, "sync", {"autoreset_mode": mode}, **short)
    assert same(native.reset(seed=0), singles.reset(seed=0))
    for order in actions(native, 13):
        assert same(native.step(order), singles.step(order))


@pytest.mark.parametrize("post_processor", [None, "exact"])
def test_info_as_arrays_has_the_same_keys_types_and_shapes_throughout(env_id, post_processor):
    def episode(style):
        env = gym.make(env_id, info=style, post_processor=post_processor)
        first = env.reset(seed=0)[1]
        orders = np.eye(3, env.action_space.shape[0], dtype=int) * [[1], [0], [2]]
        return [first, *(env.step(order)[-1] for order in orders), env.reset(seed=0)[1]]

    arrays, plain = episode("arrays"), episode("plain")
    forms = [{key: (v.dtype, v.shape) for key, v in info.items()} for info in arrays]
    assert forms == forms[:1] * 5
    assert same(arrays[0], arrays[-1])
    for ours, theirs in zip(arrays[1:-1], plain[1:-1], strict=True):
        assert ours.keys() - {"section_reward"} == theirs.keys() - {"work"}
        assert all(np.array_equal(ours[key], theirs[key]) for key in ours.keys() & theirs.keys())


def test_the_sections_rewards_add_up_to_the_reward(env_id):
    short = {"scenario": {"horizon_months": 9}, "info": "arrays"}
    for env in gym.make(env_id, **short), gym.make_vec(env_id, 2, **short):
        assert not env.reset(seed=0)[1]["section_reward"].any()
        for order in actions(env, 9):
            _, reward, _, _, info = env.step(order)
            assert info["section_reward"].shape == order.shape
            assert info["section_reward"].sum(axis=-1) == pytest.approx(reward)


def test_what_a_step_gave_is_not_written_over_by_the_next(env_id):
    for env in gym.make(env_id), gym.make_vec(env_id, 2):
        given = [env.reset(seed=0), env.step(actions(env, 1)[0])]
        kept = copy.deepcopy(given)
        env.step(actions(env, 1, seed=1)[0] * 0 + 2), env.reset()
        assert same(given, kept)
