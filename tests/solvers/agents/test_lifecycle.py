import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatEnv, Scenario, Survey
from railmaint_solvers import Situation, make_agent
from railmaint_solvers.agents.rollout.playing import grouped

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


@pytest.mark.parametrize("scenario", ["paper", "safe", "unseen"])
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


def test_acts_sooner_where_squats_grow_faster():
    def action(factor):
        line = {"grindings_used": 10, "growth_factor": factor}
        return first_action([37], horizon_months=1, line=line)[0]

    assert (action(1.0), action(1.8)) == (0, 2)


def test_looks_ahead_at_the_sections_own_growth():
    # Grinding now saves less than its price, so it pays only if the limit would force it anyway.
    def action(factor):
        return first_action([30] * 9, horizon_months=12, line={"growth_factor": factor})[0]

    assert (action(0.3), action(1.5)) == (0, 1)


def test_lets_the_mean_pass_a_lifted_limit():
    worn = {"horizon_months": 12, "line": {"grindings_used": 10}}
    assert first_action([45], **worn)[0] == 2
    assert first_action([45], **worn, limits={"mean_applies": False})[0] == 0


def test_grinds_the_short_section_where_prices_go_by_the_km():
    scenario = {
        **NO_NEW,
        "horizon_months": 10,
        "line": {"boundaries_km": [0, 1, 9]},
        "costs": {"per_grinding_km": 100},
    }
    applied = run_episode("lifecycle", scenario, survey=Survey([0.5, 5], [20, 20])).series(
        "applied"
    )
    assert applied.sum(axis=0).tolist() == [1, 0]


def test_counts_on_new_squats_only_where_they_will_fall():
    # New squats are short, so enough of them keep a mean under its limit without any grinding.
    def actions(placement):
        new = {"placement": placement, "per_month": 20}
        scenario = {"horizon_months": 12, "line": {"sections": 2}, "new_squats": new}
        env = RailSquatEnv(scenario=scenario, survey=Survey([1] * 3 + [9] * 3000, [32] * 3003))
        situation = Situation.of(env, env.reset(seed=0)[0])
        return make_agent("lifecycle", env.scenario).act(situation)[0]

    assert (actions("uniform"), actions("density")) == (0, 1)


@pytest.mark.parametrize("left", [0, 1])
@pytest.mark.slow
def test_its_expected_cost_is_what_it_then_pays(left):
    scenario = {
        "horizon_months": 14 + 16 * left,
        "line": {"sections": 1, "grindings_used": 10 - left},
    }
    scenario["new_squats"] = {"per_month": 0.5}
    survey = Survey(np.ones(60), np.linspace(16, 36, 60))
    env = RailSquatEnv(scenario=scenario, survey=survey)
    agent, costs = make_agent("lifecycle", env.scenario), []
    agent.act(Situation.of(env, env.reset(seed=0)[0]))
    expected = agent._last[0][0].cost.min()
    for seed in range(150):
        observation, cost = env.reset(seed=seed)[0], 0.0
        for _ in range(env.scenario.horizon_months):
            observation, _, _, _, info = env.step(agent.act(Situation.of(env, observation)))
            cost += info["objective"]
        costs.append(cost)
    assert 3000 < expected < 19_000  # so whether the rail lasts is in doubt
    assert np.mean(costs) == pytest.approx(expected, abs=3 * np.std(costs) / 150**0.5)


@pytest.mark.parametrize(
    "tables",
    [
        {"grinding": {"max_grindings": 10_000}},
        {"grinding": {"max_grindings": 0}, "line": {"grindings_used": 0}},
        {"growth": {"probabilities": [0, 0, 1]}},
        {"line": {"growth_factor": 0}, "planner": {"value_remaining_life": True}},
        {"line": {"growth_factor": 10}, "planner": {"futures": 1}},
        {"limits": {"mean_applies": False}, "inspection": {"noise_mm": 2}},
        {"line": {"sections": 40}, "limits": {"grindings_per_month": 1}},
    ],
)
def test_gives_a_reason_with_finite_costs_in_extreme_scenarios(tables):
    env = RailSquatEnv(scenario={"horizon_months": 5, **tables})
    agent, (observation, _) = make_agent("lifecycle", env.scenario), env.reset(seed=0)
    for _ in range(5):
        observation = env.step(agent.act(Situation.of(env, observation)))[0]
        assert len(agent.reasons()) == env.scenario.line.sections
        assert all(np.isfinite(plans.cost).all() for plans, _, _ in agent._last)


def test_refuses_a_sample_that_would_not_fit():
    scenario = Scenario().updated({"planner": {"futures": 10_000}, "line": {"sections": 1000}})
    with pytest.raises(InputError, match=r"planner\.futures"):
        make_agent("lifecycle", scenario)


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
    section = grouped(lengths)
    assert section.weight.sum() == squats
    assert section.weight @ section.length_mm == pytest.approx(lengths.sum())
    assert section.length_mm.max() == lengths.max(initial=0)


def test_is_made_from_a_scenario_that_no_env_has_laid_out():
    env = RailSquatEnv()
    situation = Situation.of(env, env.reset(seed=0)[0])
    plain, settled = (make_agent("lifecycle", s).act(situation) for s in (Scenario(), env.scenario))
    assert plain.tolist() == settled.tolist()
