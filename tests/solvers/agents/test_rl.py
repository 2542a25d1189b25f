from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.distributions import MaskableMultiCategoricalDistribution
from stable_baselines3 import A2C, DQN, PPO

from railmaint_bench import run_episode
from railmaint_env import FlattenAction, InputError, RailSquatVectorEnv, load_scenario
from railmaint_env.wrappers import joint_actions
from railmaint_solvers.agents.rl import training
from railmaint_solvers.agents.rl.agents import SHIPPED
from railmaint_solvers.agents.rl.models import new_model, training_env
from railmaint_solvers.agents.rl.networks import SectionDistribution
from railmaint_solvers.agents.rl.policy import load_policy
from railmaint_solvers.agents.rl.recipes import recipe_for
from railmaint_solvers.tuning import TRAINING_SEEDS, VALIDATION_SEEDS, score

SHORT = load_scenario({"horizon_months": 20})
CLASSES = {"ppo": PPO, "maskable-ppo": MaskablePPO, "a2c": A2C, "dqn": DQN}


@pytest.fixture(autouse=True)
def few_checkpoints(monkeypatch):
    monkeypatch.setattr(training, "_CHECKPOINTS", 3)


@pytest.mark.parametrize("algorithm", CLASSES)
@pytest.mark.slow
def test_the_arrays_act_as_the_torch_model_does(algorithm, tmp_path):
    training.train(training.TrainingJob(algorithm, SHORT, 11_000), tmp_path)
    model = CLASSES[algorithm].load(tmp_path / training.CHECKPOINT, replay_buffer_class=None)
    torch.manual_seed(0)
    for weights in model.policy.parameters():  # so that the actions vary with the observation
        weights.data += 0.5 * torch.randn_like(weights)
    training.export(model, SHORT, {}).save(tmp_path / "exported.npz")

    random = np.random.default_rng(0)
    observations = random.uniform(0, 1.2, (400, 27)).astype(np.float32)
    masks = np.ones((400, 15), bool)
    masks[:, 1::3] = random.random((400, 5)) < 0.5
    options = {"action_masks": masks} if algorithm == "maskable-ppo" else {}
    expected = model.predict(observations, deterministic=True, **options)[0]
    expected = joint_actions(5)[expected] if algorithm == "dqn" else expected
    assert len(np.unique(expected)) > 1
    assert np.array_equal(load_policy(tmp_path / "exported.npz")(observations, masks), expected)


def test_our_distribution_equals_the_librarys():
    torch.manual_seed(0)
    logits, masks = (
        torch.randn(1, 6).expand(20_000, 6),
        np.tile([1, 0, 1, 1, 1, 1], (20_000, 1)) > 0,
    )
    ours, theirs = SectionDistribution([3, 3]), MaskableMultiCategoricalDistribution([3, 3])
    for each in ours, theirs:
        each.proba_distribution(logits).apply_masking(masks)
    drawn = ours.sample()
    assert torch.allclose(ours.log_prob(drawn), theirs.log_prob(drawn), atol=1e-5)
    assert torch.allclose(ours.entropy(), theirs.entropy(), atol=1e-5)
    assert torch.equal(ours.mode(), theirs.mode())
    shares = torch.bincount(drawn[:, 0]) / len(drawn)
    assert torch.allclose(shares, theirs.distributions[0].probs[0], atol=0.02)


@pytest.mark.slow
def test_training_learns_to_keep_the_limit(tmp_path):
    curve = training.train(training.TrainingJob("maskable-ppo", SHORT, 150_000), tmp_path)
    neglect = score(lambda _: np.zeros((50, 5)), RailSquatVectorEnv(50, scenario=SHORT), 0)
    assert neglect.over_limit == 1
    assert curve[-1]["over_limit"] < 0.1
    assert curve[-1]["cost"] < 21_000


def test_training_resumes_after_an_interruption_and_only_with_its_own_settings(tmp_path):
    def interrupt(steps):
        if steps > 10_000:
            raise KeyboardInterrupt

    job, seen = training.TrainingJob("a2c", SHORT, 18_000), []
    with pytest.raises(KeyboardInterrupt):
        training.train(job, tmp_path, interrupt)
    curve = training.train(job, tmp_path, seen.append)
    assert np.float64(5e-324) * 2 > 0  # the process has its denormal numbers back
    assert seen[0] == curve[0]["steps"] > 0
    assert curve[-1]["steps"] >= 18_000
    assert training.train(job, tmp_path) == curve
    with pytest.raises(InputError, match="another seed"):
        training.train(replace(job, seed=1), tmp_path)


@pytest.mark.slow
def test_training_meets_no_benchmark_seed_and_can_go_through_the_post_processor(
    tmp_path, monkeypatch
):
    seeds, ground, reset, step = [], [], RailSquatVectorEnv.reset, RailSquatVectorEnv.step

    def noting_reset(env, *, seed, options=None):
        seeds.extend(np.ravel(seed))
        return reset(env, seed=seed, options=options)

    def noting_step(env, actions):
        result = step(env, actions)
        ground.append("work" in result[-1])
        return result

    monkeypatch.setattr(RailSquatVectorEnv, "reset", noting_reset)
    monkeypatch.setattr(RailSquatVectorEnv, "step", noting_step)
    training.train(training.TrainingJob("a2c", SHORT, 100, post_processor="exact"), tmp_path)
    assert (min(seeds), max(seeds) >= TRAINING_SEEDS) == (VALIDATION_SEEDS, True)
    assert any(ground)


@pytest.mark.parametrize("algorithm", CLASSES)
def test_a_users_own_model_runs_by_its_path(algorithm, tmp_path):
    env = gym.make("RailSquat-v0", scenario=SHORT)
    env = FlattenAction(env) if algorithm == "dqn" else env
    model = CLASSES[algorithm]("MlpPolicy", env, seed=0)
    model.save(tmp_path / "mine.zip")
    observation, cost = env.reset(seed=3)[0], 0
    for _ in range(20):
        masks = (
            {"action_masks": env.unwrapped.action_masks()} if algorithm == "maskable-ppo" else {}
        )
        observation, *_, info = env.step(model.predict(observation, deterministic=True, **masks)[0])
        cost += info["objective"]
    episode = run_episode(str(tmp_path / "mine.zip"), SHORT, seed=3)
    assert episode.totals()["objective"] == pytest.approx(cost)


@pytest.mark.parametrize("name", ["model.zip", "model.npz"])
def test_a_file_that_is_no_model_gets_a_clear_error(name, tmp_path):
    (tmp_path / name).write_text("not a model")
    with pytest.raises(InputError, match=f"{name} is not a"):
        run_episode(str(tmp_path / name))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.npz")), ids=lambda path: path.stem)
def test_a_shipped_policy_scores_what_its_record_says(path):
    policy, (algorithm, name, *_) = load_policy(path), path.stem.split(".")
    record = policy.record
    assert (
        record["command"]
        == f"railmaint train {algorithm} --scenario {name} --seed {record['seed']}"
    )
    assert record["validation"] in record["all_seeds"]
    env = RailSquatVectorEnv(
        {"network": 50, "route": 125, "corridor": 20}.get(name, 500), scenario=name
    )
    result = score(policy.act_batch, env, VALIDATION_SEEDS)
    assert result.cost == pytest.approx(record["validation"]["cost"], rel=0.01)


SMALL_ROUTE = load_scenario({"horizon_months": 12, "line": {"end_km": 20, "sections": 4}}, "route")


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["maskable-ppo", "dqn"])
def test_on_a_route_the_arrays_act_as_the_torch_model_does(algorithm, tmp_path):
    training.train(training.TrainingJob(algorithm, SMALL_ROUTE, 100), tmp_path)
    model = CLASSES[algorithm].load(tmp_path / training.CHECKPOINT, replay_buffer_class=None)
    torch.manual_seed(0)
    for weights in model.policy.parameters():
        weights.data += 0.3 * torch.randn_like(weights)
    training.export(model, SMALL_ROUTE, {}).save(tmp_path / "exported.npz")
    observations = np.random.default_rng(0).uniform(0, 1, (300, 58)).astype(np.float32)
    expected = model.predict(observations, deterministic=True)[0]
    expected = joint_actions(4)[expected] if algorithm == "dqn" else expected
    policy = load_policy(tmp_path / "exported.npz")
    assert len(np.unique(expected)) > 1
    assert np.array_equal(policy(observations, np.ones((300, 12), bool)), expected)
    with pytest.raises(InputError, match=r"route's mechanisms|4 sections"):
        run_episode(str(tmp_path / "exported.npz"))


@pytest.mark.slow
def test_stock_ppo_is_the_librarys_own_and_its_arrays_act_as_it_does(tmp_path):
    job = training.TrainingJob("stock-ppo", SMALL_ROUTE, 1)
    recipe = recipe_for("stock-ppo", SMALL_ROUTE)
    env = training_env(job.algorithm, recipe, SMALL_ROUTE, "none")
    model = new_model(job.algorithm, recipe, SMALL_ROUTE, env, seed=0)
    stock = PPO("MlpPolicy", env, seed=0)
    assert str(model.policy) == str(stock.policy)
    assert (model.n_steps, model.lr_schedule(0.1)) == (stock.n_steps, stock.lr_schedule(0.1))
    training.export(model, SMALL_ROUTE, {}).save(tmp_path / "exported.npz")
    observations = np.random.default_rng(0).uniform(0, 1, (300, 58)).astype(np.float32)
    expected = model.predict(observations, deterministic=True)[0]
    policy = load_policy(tmp_path / "exported.npz")
    assert len(np.unique(expected)) == 3
    assert np.array_equal(policy(observations, np.ones((300, 12), bool)), expected)


def test_the_shipped_policy_for_the_route_gathers_its_grindings_into_campaigns():
    ground = (
        run_episode("maskable-ppo", "route", seed=VALIDATION_SEEDS).series("applied") == 1
    ).sum(axis=1)
    assert ground[ground > 0].mean() > 4
