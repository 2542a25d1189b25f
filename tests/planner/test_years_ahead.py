"""The programme of several years, and what a budget buys."""

import json
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import pytest

from railmaint_env import InputError, Survey, load_scenario
from railmaint_planner import plan, programme
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.figures import range_of

pytestmark = pytest.mark.slow

RAILWAY = {
    "line": {"start_km": 10, "end_km": 20, "grindings_used": 8},
    "costs": {"per_grinding_km": 4500, "per_replacement_km": 220_000},
    "spot_repair": {"cost": 3500},
    "speed_restrictions": {"cost_per_month": 14_000},
    "order": {"futures": 3},
}
KNOWN_FUTURE = {
    "growth": {"probabilities": [0, 1, 0]},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
    "hidden_growth": {"log_sd": 0},
    "order": {"growth_log_sd": 0, "plug_m": 0},
}
BUDGETS = [150_000, 0, 25_000, 1e8]
_random = np.random.default_rng(0)
SQUATS = Survey(
    _random.normal([11.5, 14, 17.5], 0.15, (30, 3)).ravel(), _random.uniform(15, 46, 90)
)


def ahead(squats=SQUATS, scenario=None, **more):
    return programme(squats, load_scenario(scenario, RAILWAY), **{"month": "2027-03", **more})


@pytest.fixture(scope="module")
def compared():
    return ahead(scenario={"inspection": {"noise_mm": 3}}, years=3, budgets=BUDGETS)


def test_no_future_spends_more_than_a_year_has(compared):
    assert [outcome.amount for outcome in compared.budgets] == BUDGETS
    for outcome in compared.budgets:
        assert max(year.spending.highest for year in outcome.years) <= outcome.amount
    assert max(year.spending.highest for year in compared.unlimited.years) > BUDGETS[0]


def test_more_money_leaves_fewer_restrictions_and_more_life(compared):
    totals = [each.all_years for each in sorted(compared.budgets, key=lambda each: each.amount)]
    for less, more in pairwise(totals):
        assert less.restricted_km.mean >= more.restricted_km.mean - 0.5
        assert less.rail_life_left.mean < more.rail_life_left.mean
    assert totals[0].restricted_km.mean > 10 * totals[-1].restricted_km.mean
    assert totals[0].rail_life_left.mean < compared.rail_life_now


def test_an_ample_budget_is_played_on_the_same_futures_as_none(compared):
    assert compared.budgets[-1].years == compared.unlimited.years


def test_the_first_month_is_the_order_under_each_budget(compared):
    for outcome in compared.budgets:
        tables = {"inspection": {"noise_mm": 3}, "order": {"budget": outcome.amount}}
        order = plan(SQUATS, load_scenario(tables, RAILWAY), month="2027-03")
        assert outcome.first_month_spending == order.total_cost
        if outcome is compared.budgets[0]:
            assert compared.order.to_dict() == order.to_dict()


def test_the_least_steady_budget_is_steady_and_the_one_below_it_is_not(compared):
    steady = compared.steady_budget
    assert [outcome.is_steady for outcome in compared.budgets][1:] == [False, False, True]
    assert 25_000 <= steady.too_little < steady.amount < 1e6
    scenario = {"inspection": {"noise_mm": 3}}
    with patch("railmaint_planner.forecast.steady._MOST_TRIES", 0):
        again = ahead(scenario=scenario, years=3, budgets=[steady.amount, steady.too_little])
    assert [outcome.is_steady for outcome in again.budgets] == [True, False]


def test_the_json_has_the_public_names(compared):
    content = json.loads(json.dumps(compared.to_dict(), allow_nan=False))
    year = content["budgets"][0]["years"][2]
    assert (content["format_version"], year["year"], year["months"]) == (1, 3, "2029-03/2030-02")
    for key in ("spending", "restrictions", "rail_life_left"):
        assert list(year[key]) == ["mean", "p10", "p90", "highest"]
    assert {"line", "track", "start_km", "end_km", "year", "chance"} <= set(content["renewals"][0])


def test_a_known_future_has_the_repairs_and_the_life_of_a_worked_example():
    result = ahead(Survey([12, 16], [44.0, 20.0]), KNOWN_FUTURE, years=2)
    # 44 mm is due in the second month, and 20 mm in the twenty-first.
    assert [year.spending.mean for year in result.unlimited.years] == [3500, 3500]
    assert result.rail_life_now == pytest.approx(3 / 11 - 64 * 3500 / 45 / 2_200_000, abs=1e-6)
    assert (result.budgets, result.steady_budget) == ((result.unlimited,), None)


def test_worn_out_rail_under_a_hot_spot_is_the_rail_to_order():
    squats = Survey(np.linspace(12.03, 12.47, 60), np.resize([14.0, 18.0, 22.0], 60))
    result = ahead(squats, KNOWN_FUTURE | {"line": {"grindings_used": 10}}, years=3)
    (renewal,) = result.renewals
    assert (renewal.start_km, renewal.end_km, renewal.chance) == (12, 12.5, 1)
    assert (renewal.year, renewal.cost) == (2, 110_000)
    assert [year.renewed_km.mean for year in result.unlimited.years] == [0, 0.5, 0]


@pytest.mark.parametrize(
    "doubt", [{"hidden_growth": {"log_sd": 0.4}}, {"order": {"growth_log_sd": 0.3}}]
)
def test_doubt_about_the_growth_rate_alone_gives_a_range(doubt):
    squats = Survey(np.linspace(10.2, 19.8, 25), np.linspace(15, 40, 25))
    known = load_scenario(KNOWN_FUTURE)
    sure = ahead(squats, known, years=1).unlimited.years[0].spending
    unsure = ahead(squats, known.updated(doubt), years=1).unlimited.years[0].spending
    assert sure.p10 == sure.p90
    assert unsure.p10 < unsure.p90


def test_a_price_on_money_grinds_what_the_free_plan_leaves_to_the_crew():
    """Repairs spare the rail, but only the grinding that wears it fits the budget."""
    squats = Survey(np.linspace(12.05, 12.95, 4), np.full(4, 43.0))
    scenario = load_scenario(KNOWN_FUTURE, RAILWAY)
    free = plan(squats, scenario, month="2027-03").year
    assert (free.ground_km.mean, free.repairs.mean) == (0, 4)
    scenario = scenario.updated({"order": {"budget": 7000}})
    priced = plan(squats, scenario, month="2027-03").year
    with patch.object(PlanningProblem, "agent_prices_money", False):
        struck = plan(squats, scenario, month="2027-03").year
    assert priced.ground_km.mean > 0
    assert priced.restrictions.mean == 0 < struck.restrictions.mean


@pytest.mark.parametrize("futures", [9, 14, 19])
def test_a_range_holds_four_in_five_further_draws(futures):
    draws = np.random.default_rng(0).lognormal(size=(3000, futures + 1))
    held = [(range_of(row[1:]), row[0]) for row in draws]
    share = np.mean([found.p10 <= further <= found.p90 for found, further in held])
    assert share == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"years": 0}, "1 to 10 whole years"),
        ({"years": 11}, "1 to 10 whole years"),
        ({"years": 2.5}, "1 to 10 whole years"),
        ({"budgets": [-1]}, "0 or more"),
        ({"budgets": [float("nan")]}, "0 or more"),
        ({"budgets": range(9)}, "at most 8"),
        ({"scenario": {"order": {"futures": 0}}}, "needs futures"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        ahead(**arguments)
