import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3.common.vec_env import DummyVecEnv

from railmaint_env import FlattenAction, InputError
from railmaint_env.sb3 import make_sb3_env

SHORT = {"horizon_months": 6}


@pytest.mark.parametrize("flatten", [False, True])
def test_the_adapter_equals_stable_baselines_own_vector_env(flatten):
    def single():
        env = gym.make("RailSquat-v0", scenario=SHORT)
        return FlattenAction(env) if flatten else env

    ours, theirs = (
        make_sb3_env(num_envs=3, flatten=flatten, scenario=SHORT, training=False),
        DummyVecEnv([single] * 3),
    )
    assert is_masking_supported(ours)
    ours.seed(7), theirs.seed(7), ours.action_space.seed(0)
    assert np.array_equal(ours.reset(), theirs.reset())
    objective = np.zeros(3)
    for step in range(1, 15):
        actions = np.array([ours.action_space.sample() for _ in range(3)])
        (*got, infos), (*expected, reference) = ours.step(actions), theirs.step(actions)
        assert all(map(np.array_equal, got, expected))
        assert np.array_equal(get_action_masks(ours), get_action_masks(theirs))
        objective += [info["objective"] for info in reference]
        if step % 6 == 0:
            last = [[info["terminal_observation"] for info in each] for each in (infos, reference)]
            assert np.array_equal(*last)
            assert [info["objective"] for info in infos] == pytest.approx(objective)
            objective[:] = 0


def test_a_flat_action_is_the_sections_actions_in_base_3():
    env = FlattenAction(
        gym.make("RailSquat-v0", scenario={"line": {"grindings_used": [0] * 4 + [10]}})
    )
    env.reset(seed=0)
    assert env.action_masks().tolist() == [action % 3 != 1 for action in range(243)]
    assert env.step(int("01002", 3))[-1]["applied"].tolist() == [0, 1, 0, 0, 2]
    with pytest.raises(InputError, match="0 to 242"):
        env.step(-1)
    with pytest.raises(InputError, match="too many to flatten"):
        FlattenAction(gym.make("RailSquatNetwork-v0"))


@pytest.mark.parametrize("bad", [[[0] * 5], [[0] * 5, [0, 0, 0, 0, 3]], [[0] * 5, [0.5] * 5]])
def test_the_vector_env_refuses_a_bad_batch_of_actions_whole(bad):
    envs = gym.make_vec("RailSquat-v0", 2)
    envs.reset(seed=0)
    with pytest.raises(InputError, match="an action"):
        envs.step(bad)
    assert envs.step(np.zeros((2, 5), int))[-1]["month"].tolist() == [1, 1]


def test_the_vector_env_post_processes_each_copy_as_the_single_env_does():
    envs = gym.make_vec("RailSquat-v0", 3, post_processor="exact")
    envs.reset(seed=0)
    orders = [[1, 0, 1, 0, 1], [0] * 5, [1] * 5]
    observations, *_, info = envs.step(orders)
    assert info["_work"].tolist() == [True, False, True]
    for copy, order in enumerate(orders):
        env = gym.make("RailSquat-v0", post_processor="exact")
        env.reset(seed=copy)
        observation, *_, single = env.step(order)
        assert np.array_equal(observations[copy], observation)
        assert info["work"][copy] == single.get("work")
        assert info["disruption_cost"][copy] == single["disruption_cost"]


def test_the_adapter_gives_one_copys_spaces_and_monitors_record():
    envs = make_sb3_env(num_envs=2, flatten=True, max_episode_steps=2)
    assert envs.get_attr("action_space") == [gym.spaces.Discrete(243)] * 2
    assert envs.get_attr("observation_space")[0].shape == (27,)
    envs.reset()
    *_, ended, infos = [envs.step(np.zeros(2, int)) for _ in range(2)][-1]
    assert (ended.all(), infos[0]["TimeLimit.truncated"]) == (True, True)
    assert (infos[0]["episode"].keys(), infos[0]["episode"]["l"]) == ({"r", "l", "t"}, 2)


@pytest.mark.parametrize("bad", [-1, 243, 0.5])
def test_the_adapter_refuses_a_flat_action_out_of_range(bad):
    envs = make_sb3_env(num_envs=2, flatten=True)
    envs.reset()
    with pytest.raises(InputError, match="0 to 242"):
        envs.step(np.array([0, bad]))
