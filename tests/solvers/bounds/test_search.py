from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import RailSquatEnv, load_scenario
from railmaint_env.model import GRIND, NOTHING, advanced
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.bounds.hindsight.plan import optimal_plan
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.ending import FUTURES, ending_cost, ending_of
from railmaint_solvers.bounds.search.exhaustive import least_cost
from railmaint_solvers.bounds.search.problem import life_of, with_soft_limits
from railmaint_solvers.bounds.search.relaxation import relaxation_of
from railmaint_solvers.bounds.search.renewal import first_life
from railmaint_solvers.futures import MonthsOfBirths

MONTHS, PENALTY = 7, 400.0
BIRTHS = MonthsOfBirths(*np.array([[0, 1, 2], [0, 12, 35], [0, 12, 20], [12, 15, 20]], float))


def random_life(random):
    """Soft limits, with any draws, dual penalties and renewals."""
    tables = {
        "grinding": {"max_grindings": 3, "depth_mm": random.uniform(1, 9, 3)},
        "costs": {"per_grinding": random.uniform(0, 80)},
        "limits": {"squat_mm": [None, 50.0][random.integers(2)]},
    }
    born = np.cumsum([random.integers(5), *random.integers(2, size=MONTHS)])
    length_mm = np.append(
        random.uniform(25, 52, born[0]), random.uniform(5, 30, born[-1] - born[0])
    )
    future = SectionFuture(length_mm, born, np.zeros(MONTHS, int), random.uniform(0.5, 1.8))
    life = with_soft_limits(life_of(load_scenario(tables), 0, future), PENALTY, BIRTHS)
    return life._replace(
        draws=random.integers(3, size=life.draws.shape),
        dual_penalty=random.normal(0, 40, life.dual_penalty.shape),
        renewal=np.append(random.uniform(300, 900, MONTHS), 0.0),
    )


def brute_force(life, month, ground, length_mm, ending=None):
    if month == MONTHS:
        return 0.0
    if ending and ground == life.grindings_left:
        return ending(month, length_mm)
    parameters, costs = life.parameters, [life.renewal[month]]
    for action in (NOTHING, GRIND)[: 1 + (ground < life.grindings_left)]:
        ahead = [advanced(length_mm, action, law, parameters.growth_factor) for law in life.laws]
        over = [
            ((each.sum() + BIRTHS.total_mm) / np.maximum(len(each) + BIRTHS.squats, 1) > 40)
            | (each > parameters.squat_limit_mm).any()
            for each in ahead
        ]
        new_mm = life.start_mm[life.born[month] : life.born[month + 1]]
        after = np.append(ahead[life.draws[month, ground, action]], new_mm)
        cost = after.sum() / max(len(after), 1) + PENALTY * life.chances @ np.mean(over, axis=1)
        cost += parameters.grinding_cost * action + life.dual_penalty[month, ground, action]
        costs.append(cost + brute_force(life, month + 1, ground + action, after, ending))
    return min(costs)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_is_exact_and_if_cut_short_stays_below_the_optimum(seed):
    life = random_life(np.random.default_rng(seed))
    relaxation = relaxation_of(life)
    life = first_life(life, relaxation, seed % 4)
    least = brute_force(life, 0, 0, life.start_mm[: life.born[0]])
    assert cheapest_plan(life, relaxation, 0.0, 10**6)[0] == pytest.approx(least)
    assert least - 30.001 <= cheapest_plan(life, relaxation, 30.0, 10**6)[0] <= least + 1e-9
    assert cheapest_plan(life, relaxation, 0.0, 3)[0] <= least + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_exhaustive_search_drops_no_better_plan(seed):
    random = np.random.default_rng(seed)
    life = random_life(random)._replace(grindings_left=1 + seed % 3)
    relaxation = relaxation_of(life)
    ending = ending_of(life, random.integers(3, size=(FUTURES, MONTHS)), 0, 0)
    cost_of = partial(ending_cost, life, relaxation, ending)
    least = brute_force(life, 0, 0, life.start_mm[: life.born[0]], cost_of)
    assert least_cost(life, relaxation, ending) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(20))
def test_an_ending_costs_no_more_than_the_best_plan_in_its_future(seed):
    random = np.random.default_rng(seed)
    life, growth = random_life(random), random.integers(3, size=MONTHS)
    draws = np.broadcast_to(growth[:, None, None], life.draws.shape).copy()
    life = life._replace(grindings_left=0, draws=draws, dual_penalty=0 * life.dual_penalty)
    ending, month = ending_of(life, np.tile(growth, (FUTURES, 1)), 0, 0), seed % MONTHS
    length_mm = random.uniform(20, 42, life.born[month])
    least = brute_force(life, month, 0, length_mm)
    assert 0.2 * least <= ending_cost(life, relaxation_of(life), ending, month, length_mm) <= least


def test_over_all_offsets_an_ending_uses_each_future_of_the_sample_once():
    random = np.random.default_rng(1)
    life, sample = random_life(random), random.integers(3, size=(3 * FUTURES, MONTHS))
    relaxation, length_mm = relaxation_of(life), np.full(life.born[1], 31.0)

    def cost(rows, offset):
        return ending_cost(life, relaxation, ending_of(life, rows, offset, 0), 1, length_mm)

    by_offset = [cost(sample, offset) for offset in range(3)]
    assert len(set(by_offset)) == 3
    assert sum(by_offset) == pytest.approx(sum(cost(part, 0) for part in np.split(sample, 3)))


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_prunes_no_better_plan_in_a_full_episode(seed, monkeypatch):
    tables = {"grinding": {"max_grindings": 2}, "line": {"grindings_used": 0}}
    env = RailSquatEnv(scenario={**tables, "drawn_lines": {"enabled": seed % 2 == 1}})
    env.reset(seed=seed)

    def costs():
        return [optimal_plan(env.scenario, *each, 0)[0] for each in enumerate(env._future())]

    pruned = costs()
    monkeypatch.setattr("railmaint_solvers.bounds.search.renewal.bound_month", lambda *_: None)
    assert costs() == pytest.approx(pruned)
