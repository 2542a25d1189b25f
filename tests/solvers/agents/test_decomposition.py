from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_bench import run_episode
from railmaint_env import RailSquatEnv, RailSquatVectorEnv, Survey, load_scenario
from railmaint_solvers import Situation, make_agent
from railmaint_solvers.agents.decomposition.schedule import ScheduleProblem
from railmaint_solvers.agents.decomposition.terms import TERMS, empty_groups, fill_groups
from railmaint_solvers.tuning import TUNING_SEEDS

CERTAIN = {
    "growth": {"probabilities": [0, 1, 0]},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
}


def route(sections, **tables):
    line = {
        "end_km": 5 * sections,
        "sections": sections,
        "grindings_used": 0,
        **tables.pop("line", {}),
    }
    return load_scenario({**CERTAIN, "line": line, **tables}, "route")


def first_month(agent, lengths, **tables):
    """The agent's actions and its reasons, on a section for each list of lengths."""
    positions = [5 * i + 1 for i, each in enumerate(lengths) for _ in each]
    env = RailSquatEnv(
        scenario=route(len(lengths), **tables), survey=Survey(positions, np.concatenate(lengths))
    )
    player = make_agent(agent, env.scenario)
    actions = player.act(Situation.of(env, env.reset(seed=0)[0]))
    return actions.tolist(), getattr(player, "reasons", list)()


@pytest.mark.slow
@pytest.mark.parametrize("new_mm", [None, 15, 44])
@pytest.mark.parametrize("seed", range(12))
def test_a_short_certain_future_is_planned_as_well_as_by_brute_force(seed, new_mm):
    random, months = np.random.default_rng(seed), 7
    scenario = route(
        1,
        horizon_months=months,
        line={
            "grindings_used": int(random.choice([3, 9, 10])),
            "growth_factor": random.uniform(1, 3),
        },
        costs={
            "per_grinding": random.uniform(50, 300),
            "per_replacement": random.uniform(1500, 3000),
        },
        campaigns={"enabled": False},
    )
    if new_mm:
        new = {"per_month": 3, "length_mm": new_mm, "length_sd_mm": 0, "max_length_mm": 50}
        scenario = scenario.updated({"new_squats": new})
    survey = Survey(np.ones(20), random.uniform(15, 44, 20))
    plans = np.array(list(product(range(3), repeat=months)))
    envs = RailSquatVectorEnv(len(plans), scenario=scenario, survey=survey)
    envs.reset(seed=[0] * len(plans))
    least = sum(envs.step(orders[:, None])[-1]["objective"] for orders in plans.T).min()
    ours = run_episode("lifecycle", scenario, survey=survey).totals()["objective"]
    assert least - 1e-6 <= ours <= least * 1.02


@settings(max_examples=30)
@given(st.integers(0, 999))
def test_the_schedule_for_given_campaigns_equals_brute_force_and_no_move_improves_the_best(seed):
    costs = np.random.default_rng(seed).uniform(0, 10, (3, 3, 3))
    costs[:, 0] = costs[:, 0, :1] + 3
    problem = ScheduleProblem(costs, 2.0, grindings=2, replacements=1)

    def brute_force(hired):
        places = [(0, 0), *((1, m) for m in hired), *((2, m) for m in range(3))]
        return 2 * len(hired) + min(
            sum(costs[s][place] for s, place in enumerate(chosen))
            for chosen in product(places, repeat=3)
            if all(chosen.count(place) <= (3, 2, 1)[place[0]] for place in chosen)
        )

    sets = [frozenset(each) for size in range(4) for each in combinations(range(3), size)]
    least = {hired: brute_force(hired) for hired in sets}
    assert {hired: problem.with_hired(hired).cost for hired in sets} == pytest.approx(least)
    best = problem.solve(frozenset())
    assert all(best.cost <= least[each] + 1e-9 for each in sets if len(each ^ best.hired) <= 1)


@pytest.mark.parametrize("squats", [0, 1, 7, 24, 25, 500])
def test_groups_keep_the_count_the_mean_the_longest_and_the_new_squats(squats):
    lengths = np.random.default_rng(squats).uniform(0, 60, squats)
    groups, terms = empty_groups(72), np.zeros(1, TERMS)[0]
    terms.new_per_month, terms.new_mm, terms.new_sd_mm, terms.new_groups = 0.5, 15, 5, 24
    fill_groups(groups, np.sort(lengths), terms)
    known, at_last = slice(groups.born[0]), slice(groups.born[-1])
    assert (groups.weight[known].sum(), groups.weight[at_last].sum()) == (squats, squats + 36)
    assert groups.weight[known] @ groups.length_mm[known] == pytest.approx(lengths.sum())
    assert groups.length_mm[known].max(initial=0) == lengths.max(initial=0)


@pytest.mark.parametrize("agent", ["lifecycle", "campaign"])
def test_dense_sections_are_ground_or_replaced_and_sparse_ones_left_to_the_crew(agent):
    lengths = [[46] * 150, [46] * 3, [46] * 150, [5] * 150]
    assert first_month(agent, lengths, line={"grindings_used": [0, 0, 10, 0]})[0] == [1, 0, 2, 0]


def test_the_grinder_is_hired_once_for_sections_that_are_due_at_different_times():
    survey = Survey(np.repeat([1, 6, 11], 100), np.repeat([36, 28, 22], 100))

    def months_with_grinding(cost):
        scenario = route(3, horizon_months=40, campaigns={"cost": cost, "max_sections": 3})
        applied = run_episode("lifecycle", scenario, survey=survey).series("applied")
        return (applied == 1).any(axis=1).sum()

    assert months_with_grinding(2000) <= 3 < months_with_grinding(0)


@pytest.mark.parametrize(("new_mm", "growth_factor"), [(44, 5), (48, 1)])
def test_squats_bring_no_restriction_or_repair_in_the_month_of_their_birth(new_mm, growth_factor):
    tables = {
        "horizon_months": 1,
        "line": {"growth_factor": growth_factor},
        "new_squats": {"per_month": 9, "length_mm": new_mm, "length_sd_mm": 0, "max_length_mm": 50},
        "campaigns": {"enabled": False},
        "rail_value": {"enabled": False},
    }
    assert first_month("lifecycle", [[1]], **tables)[0] == [0]


def test_a_crew_that_cannot_keep_up_makes_grinding_worthwhile():
    sparse = Survey(np.linspace(0, 49, 200), np.resize([38, 33, 28, 20, 12], 200))

    def totals(per_month):
        scenario = route(10, horizon_months=48, spot_repair={"per_month": per_month})
        episode = run_episode("lifecycle", scenario, survey=sparse)
        return episode.totals()["grindings"], episode.series("restricted").sum()

    assert totals(25) == (0, 0)
    ground, restricted = totals(1)
    assert (ground >= 10, restricted < 10) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize("base", ["paper", "safe", "inspect"])
@pytest.mark.parametrize("table", ["spot_repair", "campaigns", "rail_value"])
def test_hard_limits_are_kept_beside_a_mechanism_even_if_every_month_is_fast(base, table):
    scenario = load_scenario({table: {"enabled": True}}, base)
    totals = run_episode("lifecycle", scenario, growth=[1]).totals()
    assert (totals["violation"], totals["refused_orders"]) == (0, 0)


def test_each_section_gets_a_reason():
    _, reasons = first_month(
        "lifecycle", [[44] * 150, [20], [20] * 150], line={"grindings_used": [0, 0, 10]}
    )
    for reason, words in zip(
        reasons, ["would cost", "needs no grinding", "No grinding is left"], strict=True
    ):
        assert words in reason


@pytest.mark.slow
def test_on_the_route_it_beats_the_campaign_rule_which_beats_the_threshold_rule():
    costs = [
        sum(
            run_episode(agent, "route", seed=TUNING_SEEDS + i).totals()["objective"]
            for i in range(3)
        )
        for agent in ("lifecycle", "campaign", "threshold")
    ]
    assert costs[0] < costs[1] < 0.8 * costs[2]


def test_a_campaign_that_costs_nothing_changes_nothing_under_the_papers_rules():
    free = {"campaigns": {"enabled": True, "cost": 0}}
    ours, usual = (run_episode("lifecycle", s, seed=TUNING_SEEDS).totals() for s in (free, None))
    assert ours["objective"] == pytest.approx(usual["objective"])
