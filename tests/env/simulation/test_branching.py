import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from railmaint_env import RailSquatEnv, Survey

IDS = [name for name in gym.registry if name.startswith("RailSquat")]
IMPERFECT = {"interval_months": 3, "noise_mm": 3, "miss_probability": 0.2}


def waiting(env, months):
    return [env.step(np.zeros(env.action_space.shape, int)) for _ in range(months)]


@pytest.mark.parametrize("env_id", IDS)
@pytest.mark.parametrize("past", [0, 4])
def test_a_branch_has_the_same_present_a_future_of_its_own_and_leaves_the_env_alone(env_id, past):
    env = gym.make(env_id, render_mode="ansi").unwrapped
    env.reset(seed=0)
    waiting(env, past)
    untouched, branch = copy.deepcopy(env), env.branch(0)
    assert (branch.survey(), branch.render()) == (env.survey(), env.render())
    ours, again, other = (waiting(each, 20) for each in (branch, env.branch(0), env.branch(1)))
    real = waiting(env, 20)
    assert data_equivalence((ours, real), (again, waiting(untouched, 20)), exact=True)
    growth = {tuple(step[-1]["growth"] for step in steps) for steps in (ours, other, real)}
    assert (len(growth), ours[0][-1]["month"]) == (3, past + 1)


@pytest.mark.parametrize("base", ["paper", "route"])
def test_a_branch_depends_on_nothing_that_the_surveys_did_not_show(base):
    def branched(growth, tamper):
        env = RailSquatEnv(base=base, scenario={"inspection": IMPERFECT, "horizon_months": 9})
        env.reset(seed=3, options={"growth": [2, 2, 2, growth, growth]})
        waiting(env, 5)
        if tamper:
            env._batch.state.length_mm[:] += 7
            env._batch.state.lines["key"] += 1
            env._batch.extras.accounts["start_value"] += 100
            env.np_random = np.random.default_rng(9)
        branch = env.branch(0)
        return [*waiting(branch, 4), branch.survey(), branch.reset()]

    assert data_equivalence(branched(1, False), branched(3, True), exact=True)


def test_a_branch_imagines_the_squats_that_a_survey_misses_and_its_error():
    truth = Survey(np.linspace(0, 5, 4000), np.full(4000, 20))
    env = RailSquatEnv(scenario={"inspection": IMPERFECT}, survey=truth)
    env.reset(seed=0)
    branch = env.branch(0)
    waiting(branch, 3)
    assert len(branch.survey()) == pytest.approx(len(env.survey()), rel=0.04)
    assert branch.survey().length_mm.std() == pytest.approx(3 * 3**0.5, rel=0.1)


def test_a_branch_keeps_the_drawn_growth_factors_and_wear():
    env = gym.make(
        "RailSquatRoute-v0",
        scenario={
            "growth": {"probabilities": [0, 1, 0]},
            "new_squats": {"per_month": 0, "per_month_sd": 0},
        },
    ).unwrapped
    env.reset(seed=0)
    waiting(env, 7)
    assert data_equivalence(waiting(env.branch(5), 113), waiting(env, 113))
