"""``lifecycle`` and ``hotspot`` where work is priced by the job and the night."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_bench import run_episode
from railmaint_env import RailSquatEnv, Survey, load_scenario
from railmaint_env.model import grinding_nights, job_rules, jobs_of
from railmaint_solvers import Situation
from railmaint_solvers.agents.decomposition.agent import Constraints, DecompositionPlanner
from railmaint_solvers.agents.decomposition.job_pass import Layout, TreatmentSlots, cheapest_jobs
from railmaint_solvers.agents.decomposition.job_schedule import JobScheduleProblem
from railmaint_solvers.tuning import TUNING_SEEDS

ALL_KNOWN = {
    "inspection": {"interval_months": 1, "noise_mm": 0, "miss_probability": 0, "detection_mm": 0},
    "estimate": {"enabled": False},
    "hidden_growth": {"enabled": False},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
}


@settings(max_examples=40)
@given(st.integers(0, 9999), st.sampled_from([0.0, 0.9]))
def test_the_pass_along_the_line_equals_brute_force(seed, shortest_km):
    random = np.random.default_rng(seed)
    line = Layout(np.cumsum(random.uniform(0.2, 0.8, 7)), np.sort(random.integers(2, size=6)))
    cost = np.where(random.random((6, 3)) < [0, 0.15, 0.15], np.inf, random.uniform(0, 9, (6, 3)))
    is_work = np.array([0.0, 1, 1])
    per_job = (random.uniform(0, 3, 3) * is_work for _ in range(2))
    slots = TreatmentSlots(
        cost, random.random((6, 3)), *per_job, np.ones(3), np.array([0, shortest_km, 0])
    )
    price = random.random(3) * is_work

    def judged(chosen):
        total = sum(cost[s, k] + price[k] * slots.use[s, k] for s, k in enumerate(chosen))
        for (k, _), run in groupby(range(6), key=lambda s: (chosen[s], line.track[s])):
            too_short = np.diff(line.edges_km)[list(run)].sum() < slots.shortest_km[k]
            total += np.inf if too_short else slots.job_cost[k] + price[k] * slots.job_use[k]
        return total

    chosen, least = cheapest_jobs(slots, line, price)
    assert (least, judged(chosen)) == pytest.approx(
        [min(map(judged, product(range(3), repeat=6)))] * 2
    )


def test_a_months_jobs_fit_and_come_close_to_brute_force():
    tables = {
        "line": {"end_km": 16, "sections": 8},
        "jobs": {"max_nights": 2, "night_hours": 2, "night_cost": 300, "max_renewal_km": 4},
        "campaigns": {"cost": 300},
        "costs": {"per_replacement_km": 1},
    }
    scenario = load_scenario(tables, "corridor")
    jobs, plans = job_rules(scenario), np.array(list(product(range(3), repeat=8)))
    plans = plans[[grinding_nights(plan, jobs) <= 2 and (plan == 2).sum() <= 2 for plan in plans]]
    shared = np.array(
        [sum(job.cost for job in jobs_of(scenario, p)) - 2 * (p == 2).sum() for p in plans]
    )
    ours, best = [], []
    for seed in range(40):
        costs = np.random.default_rng(seed).uniform([0, -900, -2200], [0, 300, 2000], (8, 3))
        by_plan = shared + costs[np.arange(8), plans].sum(axis=1)
        problem = JobScheduleProblem(costs[..., None], jobs, np.array([2.0]), (8, 8))
        (found,) = np.flatnonzero((plans == problem.solve(frozenset()).actions).all(axis=1))
        ours.append(by_plan[found])
        best.append(by_plan.min())
    assert np.sum(ours) <= 0.97 * np.sum(best) < 0


def hot_spots(*spots, access=None, used=0, months=1, **tables):
    """The planner's orders on a line with 40 squats of 41 mm in each of these sections."""
    survey = Survey(np.repeat(spots, 40) / 2 + 0.25, [41] * 40 * len(spots))
    line = {"line": {"end_km": 20, "sections": 40, "grindings_used": used}}
    tables["jobs"] = {"night_cost": 400, **tables.get("jobs", {})}
    tables["campaigns"] = {"cost": 200}
    env = RailSquatEnv(base="corridor", scenario=ALL_KNOWN | line | tables, survey=survey)
    planner = DecompositionPlanner(env.scenario, 0, access)
    observation, orders = env.reset(seed=0, options={"growth": [2]})[0], []
    for _ in range(months):
        orders.append(planner.act(Situation.of(env, observation)))
        observation, *_, info = env.step(orders[-1])
        assert not info["refused"].any()
    return np.array(orders)


def test_a_gap_is_bridged_only_where_that_costs_less_than_another_job():
    def ground(**jobs):
        orders = hot_spots(4, 6, 20, months=4, jobs=jobs)
        return np.flatnonzero((orders == 1).any(axis=0)).tolist()

    assert (ground(grinding_job_cost=400), ground()) == ([4, 5, 6, 20], [4, 6, 20])
    assert hot_spots(4, 5, used=10, months=4).max(axis=0).tolist() == [0] * 4 + [2, 2] + [0] * 34


def test_a_hot_spot_longer_than_a_months_work_is_begun_in_time():
    # A night holds 15 sections, and the crew would be due in the fourth month.
    orders = hot_spots(*range(20), jobs={"max_nights": 1}, months=4)
    assert (orders == 1).any(axis=0).tolist() == [True] * 20 + [False] * 20


def test_grinding_goes_where_and_when_there_is_access_and_fits_a_short_night():
    may_grind = np.zeros((9, 40), bool)
    may_grind[1, :10] = True
    access = Constraints(may_grind, np.array([4, 0.4]), shortest_job_km=1.0)
    months, sections = np.nonzero(hot_spots(4, 30, access=access, months=4) == 1)
    assert (months.tolist(), sections.tolist()) in (([1, 1], [3, 4]), ([1, 1], [4, 5]))


@pytest.mark.slow
def test_on_the_corridor_the_planner_beats_the_rule_and_neither_has_an_order_refused():
    planner, rule, threshold = (
        [run_episode(agent, "corridor", seed=TUNING_SEEDS + i).totals() for i in range(2)]
        for agent in ("lifecycle", "hotspot", "threshold")
    )
    costs = [sum(each["objective"] for each in runs) for runs in (planner, rule, threshold)]
    assert costs[0] < costs[1] < 0.6 * costs[2]
    assert all(each["inspections"] and not each["refused_orders"] for each in planner + rule)


SMALL = {
    "route": {
        "line": {"end_km": 30, "sections": 6},
        "new_squats": {"per_month": 2.4, "per_month_sd": 1},
    },
    "corridor": {
        "line": {"end_km": 20, "sections": 40},
        "new_squats": {"per_month": 1.6, "per_month_sd": 1},
    },
}
CAPACITIES = {
    "route": "limits.grindings_per_month limits.replacements_per_month campaigns.max_sections",
    "corridor": "limits.grindings_per_month limits.replacements_per_month "
    "jobs.max_nights jobs.max_renewal_km",
}
PRICES = {
    "route": "costs.per_grinding costs.per_replacement speed_restrictions.cost_per_month",
    "corridor": "costs.per_grinding_km costs.per_replacement_km jobs.night_cost "
    "jobs.grinding_job_cost "
    "jobs.renewal_job_cost jobs.restriction_cost_per_km jobs.roughness_cost_per_mm "
    "foot_inspection.cost_per_km",
}
EXTREMES = [
    (base, key, value)
    for base in SMALL
    for keys, values in (
        (f"{CAPACITIES[base]} spot_repair.per_month grinding.max_grindings", (0, 1)),
        (f"{PRICES[base]} spot_repair.cost campaigns.cost", (0, 1e7)),
    )
    for key, value in product(keys.split(), values)
]


@pytest.mark.slow
@pytest.mark.parametrize(("base", "key", "value"), EXTREMES)
def test_at_no_capacity_and_no_price_does_the_planner_lose_to_doing_nothing(base, key, value):
    table, name = key.split(".")
    value = value or (1e-6 if name.startswith("per_replacement") else 0)  # new rail is never free
    scenario = load_scenario(SMALL[base], base).updated(
        {"horizon_months": 48, "spot_repair": {"per_month": 6}}
    )
    scenario = scenario.updated({table: {name: value}})
    ours, idle = (
        run_episode(agent, scenario, seed=TUNING_SEEDS + 1).totals()
        for agent in ("lifecycle", "do-nothing")
    )
    assert ours["objective"] <= idle["objective"] + 1e-9 * abs(idle["objective"])
    assert not ours["refused_orders"]
