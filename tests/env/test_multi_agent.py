"""The PettingZoo env: its conformance, and that it is the single env shared out by section."""

import copy
import importlib
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, state_test
from pettingzoo.utils import parallel_to_aec

from railmaint_env import InputError, multi_agent
from railmaint_env.multi_agent import parallel_env

IDS = [name for name in gym.registry if name.startswith("RailSquat")]
WAIT = {f"section_{index}": 0 for index in range(5)}


def started(*arguments, **options):
    env = parallel_env(*arguments, **options)
    env.reset(seed=0)
    return env


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("env_id", IDS)
def test_pettingzoos_own_tests_pass_without_a_warning(env_id):
    parallel_api_test(parallel_env(env_id))
    parallel_seed_test(lambda: parallel_env(env_id))
    state_test(parallel_to_aec(parallel_env(env_id)), parallel_env(env_id), num_cycles=3)


@pytest.mark.filterwarnings("ignore:Observation")  # it frowns on any dict, but its own envs'
def test_it_converts_to_a_valid_turn_based_env():
    api_test(parallel_to_aec(parallel_env(scenario={"horizon_months": 6})), num_cycles=10)


@pytest.mark.slow
@pytest.mark.parametrize("post_processor", [None, "exact"])
@pytest.mark.parametrize("env_id", IDS)
def test_it_equals_the_single_env(env_id, post_processor):
    months = 3 if post_processor else 15
    arguments = {"scenario": {"horizon_months": months}, "post_processor": post_processor}
    single = gym.make(env_id, info="arrays", **arguments)
    env, team = parallel_env(env_id, **arguments), parallel_env(env_id, reward="team", **arguments)
    agents, generator = env.possible_agents, np.random.default_rng(0)

    def check(observations, infos, observation, info):
        rows = np.array([observations[agent]["observation"] for agent in agents])
        assert np.array_equal(rows[:, :-2].ravel(), observation[:-2])
        assert (rows[:, -2:] == observation[-2:]).all()
        assert np.array_equal(env.state(), observation)
        masks = np.concatenate([observations[agent]["action_mask"] for agent in agents])
        assert np.array_equal(masks, single.unwrapped.action_masks())
        assert all(observations[agent] in env.observation_space(agent) for agent in agents)
        for key, value in info.items():
            assert (np.array([infos[agent][key] for agent in agents]) == value).all(), key

    for seed in 3, None:
        check(*env.reset(seed=seed), *single.reset(seed=seed))
        team.reset(seed=seed)
        for _ in range(months):
            action = generator.choice(3, len(agents), p=[0.6, 0.35, 0.05])
            observation, reward, terminated, _, info = single.step(action)
            # In reverse, as a dict's order must not matter.
            actions = dict(zip(agents[::-1], action[::-1], strict=True))
            observations, rewards, terminations, truncations, infos = env.step(actions)
            check(observations, infos, observation, info)
            assert sum(rewards.values()) == pytest.approx(reward, rel=1e-12)
            assert team.step(actions)[1] == dict.fromkeys(agents, reward)
            assert terminations == dict.fromkeys(agents, terminated)
            assert truncations == dict.fromkeys(agents, False)
        assert env.agents == []


def test_an_agent_pays_for_its_own_section_alone():
    _, rewards, _, _, infos = started().step({**WAIT, "section_1": 1, "section_4": 2})
    for agent, work in zip(WAIT, [0, 700, 0, 0, 21_000], strict=True):
        assert rewards[agent] == pytest.approx(-(infos[agent]["mean_mm"] + work) / 10_000)


def test_between_surveys_an_agent_learns_nothing_of_the_true_growth():
    fast, slow = parallel_env("RailSquatInspect-v0"), parallel_env("RailSquatInspect-v0")
    fast.reset(seed=0, options={"growth": [1]})
    slow.reset(seed=0, options={"growth": [3]})
    (*seen_fast, true_fast), (*seen_slow, true_slow) = fast.step(WAIT), slow.step(WAIT)
    assert data_equivalence(seen_fast, seen_slow, exact=True)
    assert np.array_equal(fast.state(), slow.state())
    assert true_fast["section_0"]["mean_mm"] > true_slow["section_0"]["mean_mm"]


def test_the_mask_forbids_the_grinding_that_would_be_refused():
    env, grind = started(), {**WAIT, "section_0": 1}
    masks, refused = [], []
    for _ in range(5):  # the rail has had 7 of its 10 grindings
        observations, *_, infos = env.step(grind)
        masks.append(observations["section_0"]["action_mask"].tolist())
        refused.append(infos["section_0"]["refused"])
    assert masks == [[1, 1, 1]] * 2 + [[1, 0, 1]] * 3
    assert refused == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ({"section_0": 1, "section_2": 0, "section_3": 0}, "no action for section_1, section_4"),
        ({**WAIT, "section_5": 0}, "unknown agent 'section_5'.*'section_0' to 'section_4'"),
        ([0, 0, 0, 0, 0], "must be a dict.*not a list"),
        *[
            ({**WAIT, "section_2": bad}, "the action of section_2 must be 0")
            for bad in (3, -1, 0.5, np.nan, None, "1", True, [1], [0, [1]], np.eye(3)[0])
        ],
    ],
)
def test_a_bad_action_is_named_and_changes_nothing(actions, message):
    env = started()
    with pytest.raises(InputError, match=message):
        env.step(actions)
    assert data_equivalence(env.step(WAIT), started().step(WAIT), exact=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"env_id": "CartPole-v1"}, "not one of railmaint's"),
        ({"env_id": "RailSquatRoute"}, "Did you mean 'RailSquatRoute-v0'"),
        ({"reward": "teams"}, "Did you mean 'team'"),
        ({"info": "plain"}, "only info='arrays'"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        parallel_env(**arguments)


def test_a_mistyped_reset_option_is_not_ignored():
    with pytest.raises(InputError, match="Did you mean 'growth'"):
        parallel_env().reset(options={"grwth": [1]})


def test_a_time_limit_truncates_and_a_step_outside_an_episode_is_an_error():
    env = parallel_env("railmaint_env:RailSquat-v0", max_episode_steps=1)
    for too_early in env.state, lambda: env.step(WAIT):
        with pytest.raises(ResetNeeded):
            too_early()
    env.reset(seed=0)
    _, _, terminations, truncations, _ = env.step(WAIT)
    assert (terminations, truncations) == (dict.fromkeys(WAIT, False), dict.fromkeys(WAIT, True))
    with pytest.raises(ResetNeeded):
        env.step({})


@pytest.mark.parametrize("mode", ["ansi", "rgb_array"])
def test_it_renders_as_the_single_env_does(mode):
    env, single = started(render_mode=mode), gym.make("RailSquat-v0", render_mode=mode)
    single.reset(seed=0)
    assert env.render_mode == mode
    assert np.array_equal(env.render(), single.render())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_continues_identically(clone):
    env = started()
    env.step(WAIT)
    twin, grind = clone(env), {**WAIT, "section_0": 1}
    assert data_equivalence(twin.step(grind), env.step(grind), exact=True)


def test_a_missing_extra_gives_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match=r"^pettingzoo .* pip install '\.\[multi-agent\]'.*$"):
        importlib.reload(multi_agent)


def test_importing_the_package_does_not_load_pettingzoo():
    code = "import sys, railmaint_env; print('pettingzoo' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
