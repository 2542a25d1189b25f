from itertools import product

import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatEnv, Survey, load_scenario
from railmaint_env.simulation.batch import Batch
from railmaint_solvers import Situation, make_agent
from railmaint_solvers.bounds.hindsight.search import optimal_plan

MONTHS = 8


def brute_force(scenario, survey, seed):
    """Every sequence of actions on one section, each in its own copy of the env."""
    plans = np.array(list(product(range(3), repeat=MONTHS)))
    batch = Batch(scenario, survey, copies=len(plans), threads=1)
    first = np.random.default_rng(seed).bit_generator.random_raw()
    fixed = type("Fixed", (), {"bit_generator": type("Bits", (), {"random_raw": lambda: first})})
    batch.reset([fixed] * len(plans), None)
    cost, violation = np.zeros((2, len(plans)))
    for orders in plans.T:
        batch.step(orders[:, None])
        cost += batch.report.totals["objective"]
        violation += batch.report.totals["violation"]
    return cost[violation == 0].min()


@pytest.mark.parametrize("seed", range(40))
def test_equals_brute_force_on_short_episodes(seed):
    random = np.random.default_rng(seed)
    # Cheap work and low limits, so that eight months hold several interventions.
    scenario = load_scenario(
        {
            "horizon_months": MONTHS,
            "line": {"start_km": 0, "end_km": 5, "grindings_used": int(random.integers(4))},
            "grinding": {"max_grindings": 3, "depth_mm": [random.uniform(2, 16)] * 3},
            "new_squats": {"per_month": 1, "per_month_sd": 1},
            "costs": {
                "per_grinding": random.uniform(0, 60),
                "per_replacement": random.uniform(30, 400),
            },
            "limits": {"mean_mm": random.uniform(30, 45), "squat_mm": [None, 50][seed % 2]},
        }
    )
    squats = random.integers(0, 7)
    survey = Survey(random.uniform(0, 5, squats), random.uniform(15, 55, squats))
    totals = run_episode("hindsight", scenario, survey=survey, seed=seed).totals()
    assert totals["violation"] == 0
    assert totals["objective"] == pytest.approx(brute_force(scenario, survey, seed))


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_prunes_no_better_plan_in_a_full_episode(seed, monkeypatch):
    env = RailSquatEnv(scenario={"grinding": {"max_grindings": 2}, "line": {"grindings_used": 0}})
    env.reset(seed=seed)
    pruned = [optimal_plan(env.scenario, future, 0)[0] for future in env._future()]
    monkeypatch.setattr("railmaint_solvers.bounds.hindsight.search.bound_month", lambda *_: None)
    assert [optimal_plan(env.scenario, f, 0)[0] for f in env._future()] == pytest.approx(pruned)


@pytest.mark.parametrize("scenario", ["paper", "safe", "inspect", "network"])
def test_no_agent_that_keeps_the_limit_beats_it(scenario):
    bound = run_episode("hindsight", scenario, seed=500).totals()
    agents = [
        "threshold",
        "maskable-ppo",
        "current",
        *["lifecycle", "cyclic"] * (scenario != "network"),
    ]
    runs = [run_episode(agent, scenario, seed=500).totals() for agent in agents]
    assert bound["violation"] == bound["refused_orders"] == 0
    assert min(run["objective"] for run in runs if not run["violation"]) >= bound["objective"]


def test_gives_no_bound_where_it_can_prove_none():
    with pytest.raises(InputError, match="no bound"):
        run_episode("hindsight", "lifetime")


def test_cannot_act_without_being_handed_the_future():
    env = RailSquatEnv()
    situation = Situation.of(env, env.reset(seed=0)[0])
    with pytest.raises(InputError, match="needs the future"):
        make_agent("hindsight", env.scenario).act(situation)
