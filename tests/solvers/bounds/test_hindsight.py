from itertools import product

import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_env import InputError, RailSquatEnv, Survey, load_scenario
from railmaint_env.model import mean_limit_mm, section_prices, squat_limit_mm
from railmaint_env.simulation.batch import Batch
from railmaint_solvers import Situation, make_agent

MONTHS = 8


def brute_force(scenario, survey, seed):
    """Every sequence of actions on every section, each in its own copy of the env."""
    plans = np.array(list(product(range(3), repeat=MONTHS)))
    batch = Batch(scenario, survey, copies=len(plans), threads=1)
    first = np.random.default_rng(seed).bit_generator.random_raw()
    fixed = type("Fixed", (), {"bit_generator": type("Bits", (), {"random_raw": lambda: first})})
    batch.reset([fixed] * len(plans), None)
    cost, report = np.zeros((len(plans), batch.sections)), batch.report
    prices = np.array([np.zeros(batch.sections), *section_prices(batch.scenario)])
    for orders in plans.T:
        batch.step(orders[:, None])
        cost += report.mean_mm + np.take_along_axis(prices, report.applied, axis=0)
        cost[report.mean_mm > mean_limit_mm(scenario)] = np.inf
        cost[report.longest_mm > squat_limit_mm(scenario)] = np.inf
    return cost.min(axis=0).sum()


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


@pytest.mark.parametrize("seed", range(12))
def test_equals_brute_force_with_drawn_lines_prices_by_the_km_and_lifted_limits(seed):
    scenario = load_scenario(
        {
            "horizon_months": MONTHS,
            "line": {"boundaries_km": [0, 1, 5]},
            "drawn_lines": {
                "enabled": True,
                "median_squats": 3,
                "max_squats": 8,
                "mean_length_mm": [25, 38],
                "grindings_used": [0, 3],
            },
            "grinding": {"max_grindings": 3, "depth_mm": [6, 6, 6]},
            "new_squats": {"per_month": 0.5, "per_month_sd": 0.5},
            "costs": {"per_grinding_km": 8, "per_replacement_km": 150},
            "limits": {"mean_applies": seed % 3 == 0, "squat_mm": [None, 50][seed % 2]},
        }
    )
    totals = run_episode("hindsight", scenario, seed=seed).totals()
    assert totals["violation"] == 0
    assert totals["objective"] == pytest.approx(brute_force(scenario, None, seed))


@pytest.mark.slow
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


def test_grindings_that_no_horizon_could_use_change_nothing():
    def cost(grindings):
        tables = {"horizon_months": 24, "grinding": {"max_grindings": grindings}}
        return run_episode("hindsight", tables).totals()["objective"]

    assert cost(10_000) == pytest.approx(cost(20))


def test_names_the_settings_that_make_a_search_too_long(monkeypatch):
    monkeypatch.setattr("railmaint_solvers.bounds.hindsight.plan._MAX_NODES", 100)
    with pytest.raises(InputError, match=r"no bound.*grinding.max_grindings"):
        run_episode("hindsight")


def test_cannot_act_without_being_handed_the_future():
    env = RailSquatEnv()
    situation = Situation.of(env, env.reset(seed=0)[0])
    with pytest.raises(InputError, match="needs the future"):
        make_agent("hindsight", env.scenario).act(situation)
