"""Each model must act as it does under Stable-Baselines3's own loop, or be refused by name."""

import os
import pickle
import re
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import ARS, QRDQN, TQC, TRPO, CrossQ, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DDPG, DQN, PPO, SAC, TD3
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatEnv
from railmaint_env.multi_agent import parallel_env
from railmaint_env.sb3 import make_sb3_env
from railmaint_solvers import SharedPolicy

pytestmark = pytest.mark.slow

SHORT = {"horizon_months": 12}
OFF_POLICY = {"buffer_size": 50, "learning_starts": 100}
ON_POLICY = {"n_steps": 8, "batch_size": 16}
OPTIONS = {
    A2C: {},
    PPO: ON_POLICY,
    TRPO: ON_POLICY,
    MaskablePPO: ON_POLICY,
    RecurrentPPO: ON_POLICY | {"policy_kwargs": {"lstm_hidden_size": 16}},
    DQN: OFF_POLICY,
    QRDQN: OFF_POLICY | {"policy_kwargs": {"n_quantiles": 3}},
    ARS: {"n_delta": 2},
}


def envs_for(algorithm, copies=2):
    flatten = algorithm in (DQN, QRDQN, ARS)
    return make_sb3_env(
        num_envs=1 if algorithm is ARS else copies, flatten=flatten, scenario=SHORT, training=False
    )


def trained(algorithm, envs, seed=0, callback=None):
    """A model whose actions hang on all that it is shown."""
    policy = "MlpLstmPolicy" if algorithm is RecurrentPPO else "MlpPolicy"
    model = algorithm(policy, envs, seed=seed, **OPTIONS[algorithm])
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.5)
    return model.learn(16, callback=callback)


def own_costs(model, seeds, prepare=lambda observation: observation, remember=True):
    costs = []
    for seed in seeds:
        envs = envs_for(type(model), 1)
        envs.seed(seed)
        observation, state = envs.reset(), None
        for _ in range(SHORT["horizon_months"]):
            masks = {"action_masks": np.array(envs.env_method("action_masks"))}
            options = masks if isinstance(model, MaskablePPO) else {}
            action, state = model.predict(
                prepare(observation), state if remember else None, deterministic=True, **options
            )
            observation, _, _, infos = envs.step(action)
        costs.append(infos[0]["objective"])
    return costs


def cost_of(path):
    return run_episode(str(path), SHORT).totals()["objective"]


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_every_algorithm_with_discrete_actions_acts_as_in_its_own_loop(algorithm, tmp_path):
    model = trained(algorithm, envs_for(algorithm))
    model.save(tmp_path / "model.zip")
    assert [cost_of(tmp_path / "model.zip")] == pytest.approx(own_costs(model, [0]))


def test_bench_runs_a_recurrent_model_with_a_memory_for_each_episode(railmaint):
    model = trained(RecurrentPPO, envs_for(RecurrentPPO))
    model.save("model.zip")
    flags = ("--episodes", 3, "--jobs", 1, "--set", "horizon_months=12", "--json")
    (agent,) = railmaint("bench", "random", "--agents", "model.zip", *flags).json["agents"]
    assert agent["cost"] == pytest.approx(np.mean(own_costs(model, range(3))))
    assert agent["cost"] != pytest.approx(np.mean(own_costs(model, range(3), remember=False)))
    assert agent["notes"] == {}


@pytest.mark.parametrize("algorithm", [PPO, MaskablePPO, DQN])
@pytest.mark.parametrize("name", ["model.vecnormalize.pkl", "stats.pkl", "model/vecnormalize.pkl"])
def test_a_normalised_model_is_refused_until_its_statistics_are_beside_it(
    algorithm, name, tmp_path
):
    envs = VecNormalize(envs_for(algorithm))
    model = trained(algorithm, envs)
    model.save(tmp_path / "model.zip")
    with pytest.raises(InputError, match="VecNormalize"):
        cost_of(tmp_path / "model.zip")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    envs.save(tmp_path / name)
    right = own_costs(model, [0], envs.normalize_obs)
    assert [cost_of(tmp_path / "model.zip")] == pytest.approx(right) != own_costs(model, [0])


def test_a_checkpoint_takes_the_statistics_of_its_own_step(tmp_path):
    saving = CheckpointCallback(4, tmp_path, save_vecnormalize=True)
    trained(PPO, VecNormalize(envs_for(PPO)), callback=saving)
    path = tmp_path / "rl_model_8_steps.zip"
    envs = VecNormalize.load(tmp_path / "rl_model_vecnormalize_8_steps.pkl", envs_for(PPO))
    assert [cost_of(path)] == pytest.approx(own_costs(PPO.load(path), [0], envs.normalize_obs))


def test_the_statistics_of_another_model_are_never_used(tmp_path):
    others = VecNormalize(envs_for(PPO))
    trained(PPO, others, seed=7)
    others.save(tmp_path / "vecnormalize.pkl")
    plain = trained(PPO, envs_for(PPO))
    plain.save(tmp_path / "plain.zip")
    trained(PPO, VecNormalize(envs_for(PPO))).save(tmp_path / "normalised.zip")
    assert [cost_of(tmp_path / "plain.zip")] == pytest.approx(own_costs(plain, [0]))
    with pytest.raises(InputError, match="nothing shows"):
        cost_of(tmp_path / "normalised.zip")
    others.save(tmp_path / "plain.vecnormalize.pkl")
    with pytest.raises(InputError, match="trained on plain observations"):
        cost_of(tmp_path / "plain.zip")


def test_normalised_rewards_alone_need_no_statistics(tmp_path):
    model = trained(PPO, VecNormalize(envs_for(PPO), norm_obs=False))
    model.save(tmp_path / "model.zip")
    assert [cost_of(tmp_path / "model.zip")] == pytest.approx(own_costs(model, [0]))


def test_a_model_that_keeps_no_observation_is_not_passed_in_silence(tmp_path):
    for algorithm in PPO, DQN:
        model = trained(algorithm, VecNormalize(envs_for(algorithm)))
        model.save(tmp_path / f"{algorithm.__name__}.zip", exclude=["_last_obs"])
    with pytest.raises(InputError, match="trained with VecNormalize"):
        cost_of(tmp_path / "PPO.zip")
    assert "VecNormalize" in str(run_episode(str(tmp_path / "DQN.zip"), SHORT).notes)


def test_reading_statistics_runs_no_code_of_theirs(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    trained(PPO, VecNormalize(envs_for(PPO))).save(tmp_path / "model.zip")
    (tmp_path / "model.vecnormalize.pkl").write_bytes(pickle.dumps(MakesAFolder()))
    with pytest.raises(InputError, match="not a file from VecNormalize"):
        cost_of(tmp_path / "model.zip")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("wrapped", "message"),
    [
        (lambda: VecFrameStack(envs_for(A2C), 4), "frame stack of 4"),
        (lambda: gym.wrappers.FrameStackObservation(RailSquatEnv(), 3), "frame stack of 3"),
        (lambda: gym.wrappers.NormalizeObservation(RailSquatEnv()), "NormalizeObservation"),
        (lambda: gym.wrappers.TimeAwareObservation(gym.make("RailSquat-v0", 60)), "a wrapper"),
        (lambda: RailSquatEnv(scenario="unseen"), "another scenario"),
        (lambda: RailSquatEnv(scenario="network"), "a line of 5 sections"),
    ],
)
def test_other_observations_are_refused_by_name(wrapped, message, tmp_path):
    A2C("MlpPolicy", wrapped()).save(tmp_path / "model.zip")
    with pytest.raises(InputError, match=message):
        cost_of(tmp_path / "model.zip")


@pytest.mark.parametrize("algorithm", [SAC, TD3, DDPG, TQC, CrossQ])
def test_continuous_actions_are_refused_by_name(algorithm, tmp_path):
    env = gym.wrappers.TransformAction(RailSquatEnv(), np.rint, gym.spaces.Box(0, 2, (5,)))
    algorithm("MlpPolicy", env, buffer_size=1).save(tmp_path / "model.zip")
    with pytest.raises(InputError, match=algorithm.__name__):
        cost_of(tmp_path / "model.zip")


def test_the_manuals_wrapper_runs_a_frame_stack_as_it_was_trained(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "own-models.md").read_text(encoding="utf-8")
    (tmp_path / "stacked.py").write_text(re.findall(r"(?s)```py\n(.*?)```", page)[-1])
    model = trained(PPO, VecFrameStack(envs_for(PPO), 4))
    model.save(tmp_path / "my_model.zip")
    envs = VecFrameStack(envs_for(PPO, 1), 4)
    envs.seed(0)
    observation = envs.reset()
    for _ in range(SHORT["horizon_months"]):
        observation, _, _, infos = envs.step(model.predict(observation, deterministic=True)[0])
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert cost_of(f"{tmp_path / 'stacked.py'}:Stacked") == pytest.approx(infos[0]["objective"])


def sections_for(copies=2, scenario=SHORT):
    return make_sb3_env(num_envs=copies, by_section=True, scenario=scenario, training=False)


@pytest.mark.parametrize("algorithm", [PPO, MaskablePPO, RecurrentPPO, DQN])
@pytest.mark.parametrize("normalised", [False, True])
def test_a_model_of_one_section_acts_as_in_its_own_loop(algorithm, normalised, tmp_path):
    envs = VecNormalize(sections_for()) if normalised else sections_for()
    model = trained(algorithm, envs)
    model.save(tmp_path / "model.zip")
    if normalised:
        with pytest.raises(InputError, match="VecNormalize"):
            cost_of(tmp_path / "model.zip")
        envs.save(tmp_path / "statistics.pkl")
    line = sections_for(1)
    line.seed(0)
    rows, state = line.reset(), None
    for _ in range(SHORT["horizon_months"]):
        masks = {"action_masks": np.array(line.env_method("action_masks"))}
        options = masks if algorithm is MaskablePPO else {}
        rows = envs.normalize_obs(rows) if normalised else rows
        action, state = model.predict(rows, state, deterministic=True, **options)
        rows, _, _, infos = line.step(action)
    assert cost_of(tmp_path / "model.zip") == pytest.approx(infos[0]["objective"])


def test_a_model_of_one_section_runs_on_a_line_of_any_length_but_not_on_other_rows(tmp_path):
    trained(PPO, sections_for()).save(tmp_path / "model.zip")
    assert run_episode(str(tmp_path / "model.zip"), "network").series("applied").shape == (60, 50)
    with pytest.raises(InputError, match="another scenario"):
        run_episode(str(tmp_path / "model.zip"), "route")


def pettingzoo_cost(choose):
    env = parallel_env(scenario=SHORT)
    observations, cost = env.reset(seed=0)[0], 0
    while env.agents:
        observations, *_, infos = env.step({a: choose(each) for a, each in observations.items()})
        cost += infos["section_0"]["objective"]
    return cost


def test_a_model_on_pettingzoos_spaces_acts_as_it_does_there(tmp_path):
    agents, spaces = parallel_env(), gym.Env()
    spaces.observation_space = agents.observation_space("section_0")
    spaces.action_space = agents.action_space("section_0")
    model = PPO("MultiInputPolicy", DummyVecEnv([lambda: spaces]), seed=0)
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.5)
    model.save(tmp_path / "model.zip")
    expected = pettingzoo_cost(lambda seen: model.predict(seen, deterministic=True)[0])
    assert cost_of(tmp_path / "model.zip") == pytest.approx(expected)


def test_any_shared_policy_acts_as_it_does_in_pettingzoo():
    def choose(seen):
        rough = seen["observation"][..., 0] > 0.3
        return np.where(rough, 2 - seen["action_mask"][..., 1], 0)

    class Agent(SharedPolicy):
        act_sections = staticmethod(choose)

    class OneAction(SharedPolicy):
        act_sections = staticmethod(lambda seen: 0)

    assert run_episode(Agent, SHORT).totals()["objective"] == pytest.approx(pettingzoo_cost(choose))
    with pytest.raises(InputError, match="each of its 5 rows"):
        run_episode(OneAction, SHORT)
