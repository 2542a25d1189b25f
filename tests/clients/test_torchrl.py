"""TorchRL's ``GymWrapper`` with its info reader, and its ``PettingZooWrapper``."""

import re

import gymnasium as gym
import pytest
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymWrapper, PettingZooWrapper, check_env_specs

from railmaint_env.multi_agent import parallel_env


def two_episodes(env):
    """From seed 7, with every section ground in the second month alone."""

    def action(month):
        return (month == 1).long()[..., None].expand(env.action_spec.shape).clone()

    policy = TensorDictModule(action, ["month"], ["action"])
    check_env_specs(env)
    return env.rollout(
        6, policy, auto_reset=False, tensordict=env.reset(seed=7), break_when_any_done=False
    )


def check_first(data, seed, check_episode):
    assert data["month"].tolist() == [0, 1, 2] * 2
    assert data["next", "month"].tolist() == [1, 2, 3] * 2
    steps = data["next"][:3]
    keys = steps.exclude("reward").keys()
    rows = {key: torch.cat([data[key][:1], steps[key]]).numpy() for key in keys}
    check_episode(seed, data["action"][:3], rows["observation"], steps["reward"][:, 0], rows)


def test_the_single_env_gives_every_info(env_id, arguments, check_episode):
    env = GymWrapper(gym.make(env_id, **arguments), categorical_action_encoding=True)
    check_first(two_episodes(env.auto_register_info_dict()), 7, check_episode)


def test_the_vector_env_gives_every_info_and_the_last_months(env_id, arguments, check_episode):
    envs = gym.make_vec(env_id, 2, autoreset_mode="SameStep", **arguments)
    data = two_episodes(GymWrapper(envs, categorical_action_encoding=True))
    for copy in range(2):
        check_first(data[copy], 7 + copy, check_episode)


@pytest.mark.filterwarnings("ignore:PettingZoo in TorchRL is tested using")
def test_the_agents_of_the_parallel_env_are_one_group_with_masks(env_id, arguments):
    env = PettingZooWrapper(parallel_env(env_id, **arguments), return_state=True, seed=0)
    check_env_specs(env)
    data, sections = env.rollout(5), len(env.possible_agents)
    assert data["section", "action_mask"].shape == (3, sections, 3)
    assert data["next", "section", "info", "month"][:, 0].tolist() == [1, 2, 3]


def test_the_example_learns_and_its_agent_is_ranked(script, railmaint, capsys):
    script("train_torchrl.py", "4")
    first, *_, last = map(float, re.findall(r"mean return (\S+)", capsys.readouterr().out))
    assert last > first / 2  # returns are negative

    mine = "train_torchrl.py:Agent"
    flags = "--agents", f"{mine},threshold", "--episodes", 10, "--jobs", 1, "--json"
    rows = {row["agent"]: row for row in railmaint("bench", "random", *flags).json["agents"]}
    assert (rows[mine]["episodes"], rows[mine]["failed"], rows[mine]["rank"]) == (10, 0, 2)
