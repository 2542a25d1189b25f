from itertools import product

import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatEnv, Scenario, load_scenario
from railmaint_solvers.agents.mpc import search_of, squat_problem
from railmaint_solvers.mpc import Controller, Intervention, identify_prediction_model
from railmaint_solvers.mpc.plans import PlanSpace, every_plan
from railmaint_solvers.mpc.squat_model import SectionModel

both = pytest.mark.parametrize("exact", [False, True], ids=["tio", "exact"])
A = [[1.0037, 1.0073, 1.0120], [1.0017, 1.0053, 1.0075], [0.9992, 1.0007, 1.0008]]
B = [[0.1954, 0.1484, 0], [0.1438, 0.0732, 0], [0.1041, 0.0701, 0.0743]]
PSI, EFFECTIVE = [0.9996, 0.9996, 0.9995], [11.8275, 11.9586, 11.9336]


def simulate(mean, used, plan, rates):
    """Equations (13) and (40) to (45), straight from the paper: the cost and the excess."""
    cost = excess = 0
    for action, rate in zip(plan, rates, strict=True):
        piece = int(mean >= 30) + int(mean > 50)
        ground = PSI[rate] * max(mean - EFFECTIVE[rate], 0)
        mean = [A[rate][piece] * mean + B[rate][piece], ground, 0][action]
        used = [used, used + 1, 0][action]
        cost += mean + [0, 700, 21_000][action]
        excess = max(excess, mean - 40, np.inf if used > 10 else 0)
    return cost, excess


def brute_force(scenario, problem, states):
    """The least cost of a feasible joint plan, over every sequence of actions."""
    mpc, limits = scenario.mpc, scenario.limits
    tail = (0,) * (mpc.prediction_months - mpc.control_months)
    plans = [
        plan + tail
        for plan in product(range(3), repeat=mpc.control_months)
        if plan.count(1) <= 2 and plan.count(2) <= 1
    ]
    cost, safe, ground = (
        np.zeros(1),
        np.ones((1, len(problem.probabilities)), bool),
        np.zeros((1, 1)),
    )
    for index, state in enumerate(states):
        rows = problem.scenarios[index] if problem.scenarios.ndim == 3 else problem.scenarios
        runs = np.array([[simulate(*state, plan, rates) for rates in rows] for plan in plans])
        cost = (cost[:, None] + runs[..., 0] @ problem.probabilities).ravel()
        safe = (safe[:, None] & (runs[..., 1] <= 0)).reshape(len(cost), -1)
        ground = (ground[:, None] + (np.array(plans) == 1)).reshape(len(cost), -1)
    feasible = safe @ problem.probabilities >= mpc.confidence - 1e-9
    feasible &= ground.max(axis=1) <= (limits.grindings_per_month or len(states))
    return cost[feasible].min()


def needy_states(random, sections):
    states = np.column_stack(
        [random.uniform(15, 45, sections), random.integers(6, 11, size=sections)]
    )
    states[random.integers(sections), 0] = random.uniform(37.6, 42)
    return states


def test_exact_mpc_agrees_with_the_papers_equations_by_brute_force():
    problem, random = squat_problem(Scenario()), np.random.default_rng(0)
    for _ in range(15):
        states = needy_states(random, 2)
        decision = Controller(problem, exact=True).decide(states)
        assert decision.cost == pytest.approx(brute_force(Scenario(), problem, states))


@pytest.mark.slow
def test_tio_mpc_finds_the_optimum_in_every_state_and_owes_it_to_nevergrad():
    problem, random = squat_problem(Scenario()), np.random.default_rng(1)
    searches = search_of(Scenario()), search_of(load_scenario({"mpc": {"budget": 0}}))
    found = np.zeros(2)
    for seed in range(500):
        states = needy_states(random, 2)
        best = Controller(problem, exact=True).decide(states)
        assert best.plans.any()
        decisions = (Controller(problem, seed=seed, search=s).decide(states) for s in searches)
        found += [each.feasible and each.cost <= best.cost + 1e-6 for each in decisions]
    assert found[0] == 500
    assert found[1] < 125


@pytest.mark.slow
@both
@pytest.mark.parametrize(
    "changes",
    [
        {"mpc": {"confidence": 0.65}},
        {"mpc": {"confidence": 0.3}},
        {"mpc": {"confidence": 0.7, "sampled_scenarios": 10}},
        {"mpc": {"confidence": 0.6, "sampled_scenarios": 12}, "growth": {"per_section": True}},
        {"limits": {"grindings_per_month": 1}},
    ],
    ids=str,
)
def test_sections_coupled_by_risk_or_budget_get_the_joint_optimum(exact, changes):
    scenario = load_scenario(changes, {"mpc": {"control_months": 3}, "line": {"sections": 3}})
    random = np.random.default_rng(2)
    for seed in range(6):
        problem = squat_problem(scenario, seed=seed)
        states = np.column_stack([random.uniform(37.3, 39.2, 3), random.integers(9, 11, size=3)])
        decision = Controller(problem, exact=exact, seed=seed, search=search_of(scenario)).decide(
            states
        )
        assert decision.feasible
        assert decision.cost == pytest.approx(brute_force(scenario, problem, states))


@pytest.mark.parametrize(("lead", "spacing"), [(0, 1), (2, 1), (1, 3), (4, 2)])
def test_time_instants_keep_7_to_10_and_reach_exactly_the_enumerated_plans(lead, spacing):
    kinds = Intervention(1, 2, lead, spacing), Intervention(9)
    space = PlanSpace(kinds, 5, (0,) * 7, (lead, 0))
    points = np.random.default_rng(0).uniform(-0.3, 1.6, (40_000, 3))
    instants = space.time_instants(points)[0]
    assert instants.min() >= lead
    assert instants.max() <= 5 + 2 * spacing
    assert np.diff(instants).min() >= spacing - 1e-9
    reached = np.unique(space.plans_at(points), axis=0)
    assert reached.tolist() == every_plan(space).tolist()
    assert not reached[:, 5:].any()


@both
def test_work_is_booked_a_lead_time_ahead_and_then_carried_out(exact):
    controller = Controller(
        squat_problem(load_scenario({"mpc": {"lead_months": [2, 2]}})), exact=exact
    )
    means = [38.0, 20.0, 20.0, 20.0]  # the booking stands, though the need has passed
    assert [controller.decide([[mean, 0]]).actions[0] for mean in means] == [0, 0, 1, 0]


@both
def test_spacing_holds_from_one_decision_to_the_next(exact):
    problem = squat_problem(load_scenario({"mpc": {"spacing_months": [3, 1]}}))
    controller = Controller(problem, exact=exact)
    assert [controller.decide([[38.0, 0]]).actions[0] for _ in range(7)] == [1, 0, 0, 1, 0, 0, 1]


@both
def test_without_a_feasible_plan_the_least_violation_is_taken_and_reported(exact):
    one_grinder = {"limits": {"grindings_per_month": 1, "replacements_per_month": 0}}
    decision = Controller(squat_problem(load_scenario(one_grinder)), exact=exact).decide(
        [[41, 0], [44, 0]]
    )
    assert (decision.feasible, decision.plans[:, :2].tolist()) == (False, [[0, 1], [1, 0]])
    late = run_episode("exact-mpc", {"mpc": {"lead_months": [4, 4]}, "horizon_months": 20})
    assert "no feasible plan, so the least violation was taken" in late.notes


@both
def test_states_that_are_not_finite_or_do_not_fit_the_scenarios_are_refused(exact):
    with pytest.raises(InputError, match="finite"):
        Controller(squat_problem(Scenario()), exact=exact).decide([[np.nan, 0]])
    by_section = load_scenario({"mpc": {"sampled_scenarios": 4}, "growth": {"per_section": True}})
    with pytest.raises(InputError, match="for 5 components, and states for 2"):
        Controller(squat_problem(by_section), exact=exact).decide([[20, 0], [20, 0]])


def test_too_many_plans_to_enumerate_is_an_error_not_a_hang():
    wide = {"prediction_months": 60, "control_months": 60, "max_interventions": [5, 2]}
    with pytest.raises(InputError, match="tio-mpc"):
        run_episode("exact-mpc", {"mpc": wide})


def test_identification_recovers_a_known_law():
    affine = {
        "growth": {"slope": [[1.01] * 3] * 3, "offset_mm": [[2.0] * 3, [1.0] * 3, [0.5] * 3]},
        "new_squats": {"per_month": 0, "per_month_sd": 0},
    }
    model = identify_prediction_model(load_scenario(affine)).prediction
    assert np.array(model.slope) == pytest.approx(np.full((3, 3), 1.01), abs=1e-4)
    assert np.array(model.offset_mm)[:, 1] == pytest.approx([2, 1, 0.5], abs=1e-3)
    assert model.grinding_depth_mm == pytest.approx([16] * 3, abs=0.5)


def test_an_offer_of_inspections_does_not_change_the_identified_model():
    offered = load_scenario({"foot_inspection": {"enabled": True}})
    assert identify_prediction_model(offered).prediction == (
        identify_prediction_model(Scenario()).prediction
    )


def test_the_identified_model_predicts_far_better_than_the_published_one():
    env = RailSquatEnv()
    env.reset(seed=99)
    months = [env.step([0] * 5)[-1] for _ in range(13)]

    def error_mm(scenario):
        states = np.column_stack([months[0]["mean_mm"], np.zeros(5)])
        for info in months[1:]:
            states = SectionModel(scenario).step(
                states, np.zeros(5, int), np.full(5, info["growth"] - 1)
            )
        return np.abs(states[:, 0] - months[-1]["mean_mm"]).mean()

    assert error_mm(identify_prediction_model(Scenario())) < error_mm(Scenario()) / 4
    ran = run_episode("exact-mpc", {"prediction": {"identify": True}, "horizon_months": 20})
    assert ran.mean_mm.max() < 35
