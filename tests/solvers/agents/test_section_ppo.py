"""``section-ppo``: its arrays, its limits, its credit, its advantages, and that it learns."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings, strategies as st
from stable_baselines3.common.buffers import RolloutBuffer

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatVectorEnv, load_scenario
from railmaint_env.model import GRIND, INSPECT, REPLACE, jobs_of
from railmaint_env.simulation import lay_out
from railmaint_solvers import Situations
from railmaint_solvers.agents.rl import training
from railmaint_solvers.agents.rl.models import export, new_model, training_env
from railmaint_solvers.agents.rl.policy import load_policy
from railmaint_solvers.agents.rl.recipes import recipe_for
from railmaint_solvers.agents.rl.section_ppo.credit import SharedCosts
from railmaint_solvers.agents.rl.section_ppo.inputs import section_inputs
from railmaint_solvers.agents.rl.section_ppo.joining import (
    as_started_and_joined,
    join,
    with_followers,
)
from railmaint_solvers.agents.rl.section_ppo.network import LineDecision
from railmaint_solvers.agents.rl.section_ppo.orders import MonthlyLimits

MONTHS = 12
NAMES = ["paper", "route", "corridor"]
SHORT = {name: lay_out(load_scenario({"horizon_months": MONTHS}, name))[0] for name in NAMES}


def untrained(name):
    scenario = SHORT[name]
    recipe = replace(recipe_for("section-ppo", scenario), copies=4)
    recipe.options.update(batch_size=MONTHS, imitation_rollouts=0)
    env = training_env("section-ppo", recipe, scenario, "none")
    model = new_model("section-ppo", recipe, scenario, env, seed=0)
    env.seed(10_000_000)
    return model, env


@pytest.mark.parametrize("name", NAMES)
def test_the_arrays_act_as_the_torch_network_does_and_the_env_refuses_nothing(name, tmp_path):
    model, env = untrained(name)
    model.policy.standardise_by(torch.as_tensor(env.reset()))
    for weights in model.policy.parameters():  # so that the actions vary with the observation
        weights.data += 0.3 * torch.randn_like(weights)
    with torch.no_grad():  # no action is favoured on average
        logits = model.policy.outputs(torch.as_tensor(env.reset())).logits
        model.policy.choice.bias -= logits.median(dim=2).values.median(dim=0).values.clamp(min=-99)
    model.policy.hire.weight.data *= 0.1
    model.policy.hire.bias.data[:] = 0
    export(model, SHORT[name], {}).save(tmp_path / "policy.npz")
    policy = load_policy(tmp_path / "policy.npz")

    lines = RailSquatVectorEnv(6, scenario=SHORT[name])
    sections = SHORT[name].line.sections
    observations, taken = lines.reset(seed=0)[0], set()
    for _ in range(MONTHS):
        inputs = section_inputs(observations, sections)
        with torch.no_grad():
            action = model.policy(torch.as_tensor(inputs), deterministic=True)[0].numpy()
            hire_logit = model.policy.outputs(torch.as_tensor(inputs)).hire_logit.numpy()
        decision = LineDecision.of(action)
        expected = MonthlyLimits(SHORT[name]).fit(decision.wanted.astype(int), decision.keenness)
        assert np.array_equal(policy.act_batch(Situations.of(lines, observations)), expected)
        if policy.hires:
            assert policy.logits(inputs)[1] == pytest.approx(hire_logit, abs=1e-3)
        observations, *_, info = lines.step(expected)
        assert not info["refused"].any()
        taken |= set(expected.ravel())
    assert len(taken) > 1


def test_actions_are_drawn_with_the_probabilities_that_are_learnt_from():
    model, env = untrained("corridor")
    model.policy.join.bias.data[:] = -30
    model.policy.choice.bias.data = torch.tensor([0.0, 0.5, -1.0, -0.5])
    inputs = torch.as_tensor(env.reset()[:1, :3]).expand(8000, -1, -1).clone()
    inputs[:, :, -1] = torch.tensor([0.0, 0.0, 1.0])
    with torch.no_grad():
        actions, _, log_prob = model.policy(inputs)
        assert torch.allclose(model.policy.evaluate_actions(inputs, actions)[1], log_prob.flatten())
    hired = LineDecision.of(actions).hired[:, 0] > 0
    actions = LineDecision.of(actions).choices
    assert hired.float().mean().item() == pytest.approx(
        log_prob[hired, 3][0].exp().item(), abs=0.02
    )
    assert not (actions[~hired, :3] == GRIND).any()
    assert not (actions[:, 2] == GRIND).any()
    for action in range(4):
        chosen = actions[hired, 0] == action
        chance = log_prob[hired, 0][chosen][0].exp().item()
        assert chosen.float().mean().item() == pytest.approx(chance, abs=0.04)


def test_the_keenest_sections_get_the_months_places():
    choices = np.array([[GRIND] * 8 + [REPLACE] * 2 + [0] * 10])
    keenness = np.array([[5, 1, 6, 7, 2, 8, 9, 4, 0.1, 0.2] + [0] * 10], np.float32)
    orders = MonthlyLimits(SHORT["route"]).fit(choices, keenness)
    assert orders[0, :10].tolist() == [1, 0, 1, 1, 0, 1, 1, 1, 0, 2]


def test_the_keenest_sections_get_the_months_nights_and_inspections_need_none():
    choices = np.array([[GRIND] * 190 + [INSPECT] * 10])
    orders = MonthlyLimits(SHORT["corridor"]).fit(choices, np.arange(200, dtype=np.float32)[None])
    # 16 hours, less half an hour to set up, grind 34.1 km.
    assert orders[0].tolist() == [0] * 122 + [GRIND] * 68 + [INSPECT] * 10


def line_of(*actions):
    return np.array([[*actions] + [0] * (200 - len(actions))])


def paid(applied, started):
    """What each section pays for its work: the env's share, less the refund."""
    charged = np.zeros(200)
    for job in jobs_of(SHORT["corridor"], applied[0]):
        charged[job.sections] = job.cost / len(job.sections)
    credit = SharedCosts(SHORT["corridor"]).of(applied, started)
    return charged - credit.refund[0], credit


@settings(max_examples=30)
@given(st.lists(st.sampled_from([0, GRIND]), min_size=8, max_size=8), st.integers(0, 7))
def test_a_section_is_credited_with_the_hours_that_its_grinding_adds(others, section):
    def hours(applied):
        jobs = jobs_of(SHORT["corridor"], applied[0])
        return sum(0.5 + (job.end_km - job.start_km) / 2.2 for job in jobs)

    without, applied = line_of(*others), line_of(*others)
    without[0, section] = 0
    applied[0, section] = GRIND
    cost, credit = paid(applied, applied < 0)
    added = 1200 / 4 * (hours(applied) - hours(without))
    assert cost[section] - credit.saved[0, section] == pytest.approx(added)


def test_a_job_of_new_rail_is_paid_for_by_those_who_started_it():
    cost, credit = paid(line_of(2, 2, 2, 0, 2, 2, 0, 2, 2), line_of(0, 1, 0, 0, 1, 1) > 0)
    assert cost[:9] == pytest.approx([2100, 4100, 2100, 0, 3100, 3100, 0, 3100, 3100])
    assert credit.hire == pytest.approx([0], abs=1e-6)


def test_new_rail_runs_on_through_willing_neighbours_and_is_cut_from_its_ends():
    willing = np.array([[1, 0, 1, 0, 1, 1, 0, 1]], bool)
    choices = np.array([[0, GRIND, GRIND, REPLACE, 0, 0, 0, 0]])
    joined, keenness, asked = join(choices, willing, np.ones((1, 8), np.float32))
    assert joined.tolist() == [[0, GRIND, 2, 2, 2, 2, 0, 0]]
    assert np.flatnonzero(asked).tolist() == [1, 2, 4, 5, 6]
    assert keenness[0, 3] > keenness[0, 4] > keenness[0, 5]
    values = np.float32([[1, 2, 4, 8, 16, 32, 64, 128]])
    assert with_followers(values, willing).tolist() == [[1, 7, 4, 60, 48, 48, 240, 128]]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 5)), min_size=1, max_size=12))
def test_any_actions_of_a_teacher_can_be_given_by_starting_and_joining(sections):
    actions, keenness = (np.array([each]) for each in zip(*sections, strict=True))
    keenness = np.float32(keenness)
    choices = as_started_and_joined(actions, keenness, -1)
    assert np.array_equal(join(choices, actions == REPLACE, keenness)[0], actions)
    assert not ((choices[0, 1:] == REPLACE) & (choices[0, :-1] == REPLACE)).any()


@pytest.mark.parametrize("name", NAMES)
def test_the_decisions_rewards_add_up_to_the_lines(name):
    model, env = untrained(name)
    model.policy.hire.bias.data[:] = 3
    inputs = env.reset()
    for _ in range(MONTHS - 1):
        with torch.no_grad():
            inputs, rewards, *_ = env.step(model.policy(torch.as_tensor(inputs))[0].numpy())
        cost = -env.lines.section_rewards.sum(axis=1) / SHORT[name].costs.reward_scale
        assert -rewards.sum(axis=1) / env._per_cost == pytest.approx(cost)
        if name == "route":
            hired = (env.months[-1]["applied"] == GRIND).any(axis=1)
            assert -rewards[:, -1] / env._per_cost == pytest.approx(2000 * hired)


def test_each_decisions_return_is_the_librarys_for_that_decision_alone(monkeypatch):
    model, _ = untrained("route")
    monkeypatch.setattr(type(model), "train", lambda model: None)
    monkeypatch.setattr(type(model), "_luck", lambda *_: 0)
    ours = model.learn(1).rollout_buffer
    spaces = ours.observation_space, ours.action_space
    for decision in 0, 20:
        theirs = RolloutBuffer(MONTHS, *spaces, "cpu", model.gae_lambda, model.gamma, n_envs=4)
        theirs.rewards, theirs.values = ours.rewards[..., decision], ours.values[..., decision]
        theirs.compute_returns_and_advantage(torch.zeros(4), np.ones(4))
        assert ours.returns[..., decision] == pytest.approx(theirs.returns, abs=1e-4)


def test_the_luck_of_the_months_is_taken_out_and_the_rest_is_left():
    model, env = untrained("route")
    model.learn(1)
    random = np.random.default_rng(0)
    model.rollout_buffer.observations = random.random((400, 4, *env.observation_space.shape), "f")
    model.policy.standardise_by(torch.as_tensor(model.rollout_buffer.observations))
    growth = random.choice([1, 2, 3], (400, 4), p=SHORT["route"].growth.probabilities)
    env.months += [{"growth": month, "applied": np.zeros((4, 20))} for month in growth]
    luck = (2 - growth[..., None]) * model.rollout_buffer.observations[..., 0]
    rest = model.rollout_buffer.observations[..., 1] - 0.5
    assert model._luck(np.float32(luck + rest), env) == pytest.approx(luck, abs=0.1)


@pytest.mark.slow
def test_it_learns_to_beat_the_threshold_rule_on_a_short_route_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_CHECKPOINTS", 2)
    monkeypatch.setattr(training, "best_rule", lambda scenario: "threshold")
    job = training.TrainingJob(
        "section-ppo", load_scenario({"horizon_months": 30}, "route"), 20_000
    )
    first = training.train(job, tmp_path)
    curve = training.train(replace(job, steps=30_000), tmp_path)
    assert curve[: len(first)] == first
    assert curve[-1]["cost"] < 0.9 * curve[-1]["rule_cost"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["section-ppo", "maskable-ppo"])
def test_training_on_a_corridor_gives_a_policy_that_plays_there(algorithm, tmp_path):
    changes = {"horizon_months": MONTHS, "line": {"end_km": 10, "sections": 20}}
    scenario = load_scenario(changes, "corridor")
    training.train(training.TrainingJob(algorithm, scenario, 1), tmp_path)
    assert len(run_episode(str(tmp_path / "policy.npz"), SHORT["corridor"]).months) == MONTHS
    with pytest.raises(InputError, match="route's mechanisms"):
        run_episode(str(tmp_path / "policy.npz"), "paper")
