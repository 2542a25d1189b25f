import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_env import RailSquatEnv, Scenario, Survey
from railmaint_solvers import Situation, make_agent
from railmaint_solvers.agents.lifecycle.rollout import grouped

NO_NEW = {"new_squats": {"per_month": 0, "per_month_sd": 0}}


def first_action(lengths, **tables):
    env = RailSquatEnv(scenario={**NO_NEW, **tables}, survey=Survey([1] * len(lengths), lengths))
    agent = make_agent("lifecycle", env.scenario)
    (action,) = agent.act(Situation.of(env, env.reset(seed=0)[0]))
    return action, agent.reasons()[0]


@pytest.mark.slow
def test_is_far_cheaper_than_the_papers_controller_and_near_the_optimum():
    costs = {
        agent: sum(run_episode(agent, seed=seed).totals()["objective"] for seed in (502, 503, 504))
        for agent in ("hindsight", "lifecycle", "exact-mpc")
    }
    assert costs["hindsight"] < costs["lifecycle"] < 0.8 * costs["exact-mpc"]


@pytest.mark.parametrize("scenario", ["paper", "safe"])
@pytest.mark.slow
def test_keeps_the_limits_even_if_every_month_is_fast(scenario):
    assert run_episode("lifecycle", scenario, growth=[1]).totals()["violation"] == 0


def test_a_higher_risk_gambles_on_the_last_month():
    # Only a fast month, which has a chance of 0.3, takes 38 mm past the limit.
    worn = {"horizon_months": 1, "line": {"grindings_used": 10}}
    assert first_action([38], **worn, planner={"risk": 0.29})[0] == 2
    assert first_action([38], **worn, planner={"risk": 0.31})[0] == 0


def test_a_noisy_survey_makes_it_act_sooner():
    worn = {"horizon_months": 1, "line": {"grindings_used": 10}}
    assert first_action([37] * 20, **worn)[0] == 0
    assert first_action([37] * 20, **worn, inspection={"noise_mm": 3})[0] == 2


def test_valuing_the_remaining_life_tends_rail_that_would_last_to_the_horizon():
    assert first_action([33] * 9, horizon_months=2)[0] == 0
    assert first_action([33] * 9, horizon_months=2, planner={"value_remaining_life": True})[0] == 1


def test_replaces_when_one_grinding_cannot_bring_a_squat_under_its_limit():
    action, reason = first_action([5, 70], limits={"squat_mm": 50})
    assert action == 2
    assert "grinding now could pass a limit" in reason


def test_staggers_work_that_would_all_fall_due_in_one_month():
    scenario = {
        "horizon_months": 24,
        "line": {"grindings_used": [10] * 4 + [5] * 4},
        "limits": {"grindings_per_month": 1, "replacements_per_month": 1},
    }
    survey = Survey(np.linspace(0.1, 39.9, 400), np.full(400, 28))
    totals = run_episode("lifecycle", scenario, survey=survey).totals()
    assert (totals["violation"], totals["refused_orders"], totals["replacements"]) == (0, 0, 4)
    assert run_episode("exact-mpc", scenario, survey=survey).totals()["refused_orders"] == 0


@pytest.mark.parametrize("squats", [0, 1, 7, 500])
def test_grouping_keeps_the_count_the_mean_and_the_longest(squats):
    lengths = np.random.default_rng(squats).uniform(0, 60, squats)
    section = grouped(lengths, 3)
    assert section.weight.sum() == squats
    assert section.weight @ section.length_mm == pytest.approx(lengths.sum())
    assert section.length_mm.max() == lengths.max(initial=0)


def test_is_made_from_a_scenario_that_no_env_has_laid_out():
    env = RailSquatEnv()
    situation = Situation.of(env, env.reset(seed=0)[0])
    plain, settled = (make_agent("lifecycle", s).act(situation) for s in (Scenario(), env.scenario))
    assert plain.tolist() == settled.tolist()
