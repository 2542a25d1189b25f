"""The views in which each section has its own row and reward, and the seeds of training."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO

from railmaint_env import BySection, InputError, training_seed
from railmaint_env.multi_agent import parallel_env
from railmaint_env.sb3 import make_sb3_env

IDS = [name for name in gym.registry if name.startswith("RailSquat")]
MONTHS = 8
SHORT = {"horizon_months": MONTHS}
ROUTE = "RailSquatRoute-v0"


@pytest.mark.parametrize("env_id", IDS)
def test_a_row_is_what_that_sections_agent_sees(env_id):
    env = BySection(gym.make(env_id, scenario=SHORT))
    rows, _ = env.reset(seed=3)
    agents, _ = parallel_env(env_id, scenario=SHORT).reset(seed=3)
    assert rows in env.observation_space
    assert np.array_equal(rows, [each["observation"] for each in agents.values()])


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_the_wrapper_conforms_and_can_be_copied_and_made_from_its_spec():
    env = BySection(gym.make(ROUTE, scenario=SHORT))
    check_env(env, skip_render_check=True)
    rows = env.reset(seed=0)[0]
    for twin in copy.deepcopy(env), pickle.loads(pickle.dumps(env)), gym.make(env.spec):
        assert np.array_equal(twin.reset(seed=0)[0], rows)


def test_a_vector_env_gets_rows_for_each_copy_and_for_its_last_observations():
    envs = BySection(gym.make_vec(ROUTE, 2, scenario=SHORT, autoreset_mode="SameStep"))
    single = BySection(gym.make(ROUTE, scenario=SHORT))
    assert np.array_equal(envs.reset(seed=4)[0][1], single.reset(seed=5)[0])
    for _ in range(MONTHS):
        rows, *_, info = envs.step(np.zeros((2, 20), int))
        last = single.step([0] * 20)[0]
    assert rows in envs.observation_space
    assert np.array_equal(info["final_obs"][1], last)


@pytest.mark.parametrize(
    "make", [lambda: gym.make("CartPole-v1"), lambda: BySection(gym.make(ROUTE))]
)
def test_the_wrapper_refuses_other_observations(make):
    with pytest.raises(InputError, match="takes a railmaint env"):
        BySection(make())


@pytest.mark.parametrize("env_id", IDS)
@pytest.mark.parametrize("months", [MONTHS, 5], ids=["whole", "truncated"])
def test_each_section_as_an_env_has_its_row_its_mask_and_the_same_return(env_id, months):
    options = {"scenario": SHORT, "max_episode_steps": months}
    view = make_sb3_env(env_id, 2, by_section=True, training=False, **options)
    lines = BySection(gym.make_vec(env_id, 2, autoreset_mode="SameStep", info="arrays", **options))
    view.seed(7)
    assert np.array_equal(view.reset(), np.concatenate(lines.reset(seed=7)[0]))
    lines.action_space.seed(0)
    for _ in range(2):
        ours, theirs = np.zeros((2, view.num_envs))
        for _ in range(months):
            actions = lines.action_space.sample()
            rows, rewards, ended, infos = view.step(actions.ravel())
            expected, *_, info = lines.step(actions)
            assert np.array_equal(rows, np.concatenate(expected))
            assert np.array_equal(get_action_masks(view).ravel(), lines.env.action_masks().ravel())
            ours += rewards
            theirs += info.get("final_info", info)["section_reward"].ravel()
        assert ended.all()
        assert ours == pytest.approx(theirs, abs=1e-4)
        assert [each["episode"]["r"] for each in infos] == pytest.approx(theirs)
        last = [each["terminal_observation"] for each in infos]
        assert np.array_equal(last, np.concatenate(list(info["final_obs"])))


def test_a_replacement_costs_only_the_life_that_the_old_rail_had_left():
    view = make_sb3_env(ROUTE, 1, by_section=True, scenario=SHORT, training=True)
    view.seed(0)
    rows = view.reset()
    life_left = max(1 - (10 * rows[0, 4] + 40 * rows[0, 0] / 16) / 11, 0)
    rewards = view.step(np.array([2] + [0] * 19))[1]
    # New squats in the month take a little off the new rail.
    assert rewards[0] == pytest.approx(-21_000 * life_left * 1e-4, abs=0.02)


def test_the_view_refuses_what_it_cannot_do():
    with pytest.raises(InputError, match="give one"):
        make_sb3_env(flatten=True, by_section=True)
    view = make_sb3_env(num_envs=2, by_section=True)
    view.reset()
    with pytest.raises(InputError, match="each of the 10 sections"):
        view.step(np.zeros(2, int))


def first_lines(seed, **options):
    envs = make_sb3_env(ROUTE, 8, scenario=SHORT, **options)
    PPO("MlpPolicy", envs, seed=seed)
    return {line.tobytes() for line in envs.reset().reshape(8, -1)}


@pytest.mark.slow
@pytest.mark.parametrize("by_section", [False, True])
def test_training_runs_share_no_line_with_each_other_or_with_the_benchmark(by_section):
    with warnings.catch_warnings(action="error"):
        runs = [first_lines(seed, training=True, by_section=by_section) for seed in (0, 1, 0)]
        benchmark = first_lines(0, training=False, by_section=by_section)
    assert runs[0] == runs[2]
    assert len(runs[0] | runs[1] | benchmark) == 3 * 8


@pytest.mark.parametrize("by_section", [False, True])
def test_training_on_the_benchmarks_seeds_gets_a_warning(by_section):
    with pytest.warns(UserWarning, match="seeds 3 to 10 are kept for benchmarks"):
        first_lines(3, by_section=by_section)


def test_a_model_that_is_seeded_again_before_it_learns_gets_no_warning():
    envs = make_sb3_env(num_envs=2)
    PPO("MlpPolicy", envs, seed=0).env.seed(training_seed(0))
    with warnings.catch_warnings(action="error"):
        assert envs.reset().shape == (2, 27)


@pytest.mark.parametrize("run", [-1, 2**32])
def test_a_run_that_would_reach_other_seeds_is_refused(run):
    with pytest.raises(InputError, match="from 0 to"):
        training_seed(run)
