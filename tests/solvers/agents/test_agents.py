from itertools import product

import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_bench.paper import SEQUENCES
from railmaint_env import RailSquatEnv, Survey, load_scenario
from railmaint_env.simulation.batch import Batch
from railmaint_env.simulation.plugins import plugin_names
from railmaint_solvers import Situation
from railmaint_solvers.agents.cyclic import best_cycles

PAST, HORIZON = 16, 36


@pytest.mark.parametrize("agent", [name for name in plugin_names("agents") if name != "bound"])
def test_only_hindsight_acts_on_draws_that_have_not_arrived(agent, monkeypatch):
    scenario = {"horizon_months": HORIZON, "planner": {"futures": 16}}
    reset = Batch.reset

    def early_actions(later_growth, later_length_mm):
        def tampered(batch, generators, growth):
            observation = reset(batch, generators, growth)
            if growth is not None and len(growth) == HORIZON:  # the real env, no imagined one
                state = batch.state
                for first, born in zip(state.sections["first"][0], state.born[0].T, strict=True):
                    state.length_mm[0, first + born[PAST] : first + born[-1]] = later_length_mm
            return observation

        monkeypatch.setattr(Batch, "reset", tampered)
        growth = [2] * PAST + [later_growth] * (HORIZON - PAST)
        episode = run_episode(agent, scenario, seed=7, growth=growth)
        return episode.series("applied")[: PAST + 1].tolist(), episode.totals()["objective"]

    (fast, fast_cost), (slow, slow_cost) = early_actions(1, 29.0), early_actions(3, 1.0)
    assert fast_cost != slow_cost
    assert (fast != slow) == (agent == "hindsight")


def table_1(agent):
    runs = [run_episode(agent, seed=i, growth=g).totals() for i, g in enumerate(SEQUENCES, start=1)]
    return np.array([[run["objective"], run["violation"]] for run in runs]).T


@pytest.mark.slow
def test_the_chance_constrained_controller_reproduces_table_1():
    cost, violation = table_1("tio-mpc")
    assert not violation.any()
    assert np.median(cost) == pytest.approx(121_700, rel=0.05)


@pytest.mark.slow
def test_the_nominal_controller_breaks_the_limit_often_and_slightly():
    _, violation = table_1("nominal-mpc")
    assert np.count_nonzero(violation) >= 3
    assert violation.max() < 0.02


def test_current_practice_grinds_twice_a_year_and_replaces_worn_out_rail():
    applied = run_episode("current").series("applied")
    assert applied[::6, 0].tolist() == [1, 1, 1, 2, 1, 1, 1, 1, 1, 1]
    assert np.count_nonzero(applied) == 50


@pytest.mark.parametrize("growth_factor", [1.0, 0.4, 1.8])
def test_the_optimised_cycle_is_the_cheapest_that_keeps_the_limits(growth_factor):
    scenario = load_scenario(
        {
            "horizon_months": 30,
            "line": {"grindings_used": 1, "growth_factor": growth_factor},
            "grinding": {"max_grindings": 3},
            "costs": {"per_grinding": 50, "per_replacement": 200},
            "new_squats": {"per_month": 0, "per_month_sd": 0},
            "cycles": {"max_first_month": 6, "max_period_months": 12},
        }
    )
    env = RailSquatEnv(scenario=scenario, survey=Survey([1, 2, 3], [25, 33, 41]))

    def cost(first, period, multiple):
        env.reset(seed=0, options={"growth": [2]})
        orders = np.zeros(30, int)
        orders[first::period] = 1
        orders[first + multiple * period :: multiple * period] = 2
        months = [env.step([order])[-1] for order in orders]
        broken = any(info["violation"] or info["refused"].any() for info in months)
        return np.inf if broken else sum(info["objective"] for info in months)

    (cycle,), excess_mm = best_cycles(Situation.of(env, env.reset(seed=0)[0]))
    least = min(cost(*each) for each in product(range(7), range(1, 13), range(2, 5)))
    assert (cost(*cycle), excess_mm) == (pytest.approx(least), 0)


def test_the_cycle_grinds_the_short_section_where_prices_go_by_the_km():
    scenario = {
        "horizon_months": 10,
        "line": {"boundaries_km": [0, 1, 9]},
        "costs": {"per_grinding_km": 100},
        "new_squats": {"per_month": 0, "per_month_sd": 0},
    }
    episode = run_episode("cyclic", scenario, survey=Survey([0.5, 5], [20, 20]))
    assert episode.series("applied").sum(axis=0).tolist() == [1, 0]


def test_a_cycle_is_found_on_drawn_lines_whose_rails_take_few_grindings():
    scenario = load_scenario("unseen", {"horizon_months": 12, "grinding": {"max_grindings": 2}})
    assert run_episode("cyclic", scenario, growth=[2]).totals()["refused_orders"] == 0


def test_the_threshold_rule_grinds_then_replaces():
    survey = Survey([1, 6, 11, 16], [20, 30, 30, 39])
    scenario = {"horizon_months": 1, "line": {"grindings_used": [0, 0, 10, 10]}}
    applied = run_episode("threshold", scenario, survey=survey).series("applied")
    assert applied.tolist() == [[0, 1, 0, 2]]
