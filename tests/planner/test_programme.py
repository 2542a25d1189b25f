import numpy as np
import pytest

from railmaint_env import RailSquatEnv
from railmaint_solvers import Situation, make_agent

AVERAGE_GROWTH = {
    "growth": {"probabilities": [0, 1, 0]},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
    "order": {"plug_m": 0},
}


def test_the_programme_is_what_the_agent_does_in_the_simulator(march, crowd):
    order = march([*crowd(11, 13, 33), (16, 40), (17, 35)], AVERAGE_GROWTH)
    env = RailSquatEnv(scenario=order.scenario, survey=order.survey)
    (observation, _), agent, expected = env.reset(seed=0), make_agent("lifecycle", env.scenario), []
    for _ in range(12):
        observation, *_, info = env.step(agent.act(Situation.of(env, observation)))
        grindings = int((info["applied"] == 1).sum())
        expected.append((grindings, info["repairs"], 700 * grindings + 150 * info["repairs"]))
    assert [
        (m.grindings.mean, m.repairs.mean, m.spending.mean) for m in order.programme
    ] == expected
    assert (order.year.repairs.mean, order.year.grindings.mean > 0) == (2, True)
    assert [order.programme[i].month for i in (0, 11)] == ["2027-03", "2028-02"]


def test_chance_gives_ranges_but_not_to_the_orders_own_month(march):
    squats = [(km, mm) for km, mm in zip(np.linspace(11, 19, 30), range(20, 50), strict=True)]
    order = march(squats, {"order": {"futures": 20}})
    first, year = order.programme[0].spending, order.year.spending
    assert first.p10 == first.highest == order.total_cost
    assert year.p10 < year.mean < year.p90 <= year.highest
    assert order.to_dict() == march(squats, {"order": {"futures": 20}}).to_dict()


@pytest.mark.parametrize("budget", [0, 149, 900, 2500, 22_000])
def test_a_budget_is_kept_in_every_future_and_costs_restrictions(march, crowd, budget):
    scenario = {
        "line": {"grindings_used": [0, 10]},
        "campaigns": {"enabled": True, "cost": 500},
        "order": {"budget": budget, "futures": 5},
    }
    order = march([*crowd(11, 13), *crowd(15, 17), *crowd(17.1, 19), (14, 60)], scenario)
    assert order.total_cost <= order.year.spending.highest <= budget
    assert order.budget.without.spending.mean > budget
    extra = order.year.restrictions.mean - order.budget.without.restrictions.mean
    assert order.budget.extra_restriction_cost == pytest.approx(600 * extra)
    assert extra > 0 or budget > 21_000
    assert (order.urgent[0].action == "repair") == (budget >= 150)
    assert (order.year.grindings.mean > 0) == (budget >= 150 + 700 + 500)


def test_an_ample_budget_changes_nothing(march, crowd):
    free, ample = (march(crowd(11, 13), {"order": {"budget": b}}) for b in ("none", 1e6))
    assert (ample.programme, ample.budget.extra_restrictions) == (free.programme, 0)


def test_later_months_are_ground_only_where_the_windows_allow(march, crowd, file):
    windows = file("w.csv", "start,end", "2027-05-02 01:00,2027-05-02 06:00")
    order = march(crowd(11, 13, 36), AVERAGE_GROWTH, windows=windows)
    assert [each.grindings.mean for each in order.programme[:3]] == [0, 0, 1]


def test_unequal_sections_are_priced_by_the_kilometre(march, crowd):
    line = {"boundaries_km": [10, 13, 20], "name": "North", "track": "2"}
    costs = {"per_grinding_km": 100, "currency": "EUR"}
    order = march([*crowd(11, 12.5), *crowd(14, 16)], {"line": line, "costs": costs})
    assert (order.line, order.track, order.currency) == ("North", "2", "EUR")
    assert order.total_cost == 100 * (3 + 7)
    assert order.warnings == (
        "No price is given for replacement or repair, so an illustrative one is used.",
    )


def test_later_months_too_grind_the_urgent_squats_for_which_the_crew_is_full(march):
    scenario = {**AVERAGE_GROWTH, "spot_repair": {"per_month": 1}}
    order = march([(km, 49.5) for km in (11, 12, 13, 14)], scenario, "do-nothing")
    assert [month.grindings.mean for month in order.programme[:3]] == [0, 1, 0]
    assert [month.restrictions.mean for month in order.programme[:3]] == [1, 0, 0]
