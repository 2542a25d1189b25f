from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st

from railmaint_env import InputError, Scenario
from railmaint_solvers import SlotPlan, SlotProblem, SolverError
from railmaint_solvers.work.slots import exact, scip

both = pytest.mark.parametrize("solve", [scip.solve, exact.solve], ids=["scip", "exact"])


@both
@pytest.mark.parametrize(
    ("cost_per_slot", "work", "cost", "hours"),
    [
        (10, 2.5, 10, [5]),
        (10, 5, 10, [6]),
        (10, 7.5, 13.5, [8.5]),
        (10, 10, 20, [6, 6]),
        (10, 12.5, 22.5, [7, 7.5]),
        (1, 5.8, 1.8, [6.8]),
        (1, 7.5, 2, [5, 5]),
    ],
)
def test_optimal_costs_on_the_papers_timetable(solve, cost_per_slot, work, cost, hours):
    problem = replace(SlotProblem.of(Scenario(), work), cost_per_slot=cost_per_slot)
    plan = solve(problem)
    problem.check(plan)
    assert (problem.cost(plan), plan.status) == (pytest.approx(cost), "optimal")
    assert [end - start for start, end in plan.slots] == pytest.approx(hours)


@both
def test_ties_go_to_the_earliest_night(solve):
    assert solve(SlotProblem.of(Scenario(), 2.5)).slots == ((1, 6),)
    assert solve(SlotProblem.of(Scenario(), 5)).slots == ((5 * 24 + 1, 5 * 24 + 7),)
    assert solve(SlotProblem.of(Scenario(), 5, first_weekday=6)).slots == ((1, 7),)


def brute_force(problem):
    """Every set of closed half hours, each unbroken stretch being a slot."""
    halves = 2 * len(problem.hourly_cost)
    closed = (np.arange(2**halves)[:, None] >> np.arange(halves)) & 1
    starts = np.diff(closed, prepend=0) == 1
    slots, long_enough = starts.sum(axis=1), np.ones(len(closed), bool)
    padded = np.pad(closed, ((0, 0), (0, halves)))
    for offset in range(round(2 * problem.shortest_hours)):
        long_enough &= ~(starts & (padded[:, offset : offset + halves] == 0)).any(axis=1)
    starts_at = np.arange(halves) / 2
    offered = np.any(
        [(a <= starts_at) & (starts_at < b) for a, b in [(0, 0), *problem.open_spans]], 0
    )
    allowed = long_enough & (slots <= problem.max_slots) & ~closed[:, ~offered].any(axis=1)
    work = closed.sum(axis=1) / 2 - slots * problem.setup_hours
    enough = work >= min(problem.work_hours, work[allowed].max())
    cost = closed @ np.repeat(problem.hourly_cost, 2) / 2 + slots * problem.cost_per_slot
    return cost[allowed & enough].min()


@pytest.mark.slow
@both
@given(
    st.builds(
        SlotProblem,
        hourly_cost=st.lists(st.sampled_from([0, 1, 3, 10]), min_size=3, max_size=7),
        work_hours=st.integers(0, 15).map(lambda halves: halves / 2),
        max_slots=st.integers(1, 3),
        cost_per_slot=st.sampled_from([0, 0.5, 4]),
        setup_hours=st.sampled_from([0, 0.5]),
        min_hours=st.sampled_from([1, 1.5, 2]),
        windows=st.none()
        | st.lists(
            st.tuples(st.integers(0, 13), st.integers(1, 6)).map(
                lambda halves: (halves[0] / 2, sum(halves) / 2)
            ),
            max_size=3,
        ),
    )
)
def test_agrees_with_brute_force(solve, problem):
    plan = solve(problem)
    problem.check(plan)
    assert problem.cost(plan) == pytest.approx(brute_force(problem))
    assert all(a[1] < b[0] for a, b in pairwise(plan.slots))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_exact_agrees_with_scip_on_a_whole_month(seed):
    random = np.random.default_rng(seed)
    week = random.choice([0, 0, 1, 3, 10], 168).tolist()
    problem = SlotProblem(week * 4, random.uniform(1, 16), 3, random.uniform(0, 5), 0.7, 4.25)
    plans = exact.solve(problem), scip.solve(problem)
    for plan in plans:
        problem.check(plan)
    assert problem.cost(plans[0]) == pytest.approx(problem.cost(plans[1]))


@both
def test_work_that_cannot_fit_gets_the_whole_month(solve):
    assert solve(SlotProblem.of(Scenario(), 1000)).slots == ((0, 672),)


def test_scip_does_not_solve_the_same_problem_twice():
    assert scip.solve(SlotProblem.of(Scenario(), 3.3)) is scip.solve(
        SlotProblem.of(Scenario(), 3.3)
    )


@pytest.mark.parametrize(
    ("slots", "fault"),
    [
        (((0, 5), (6, 11), (12, 17)), "too many"),
        (((0, 6), (5, 11)), "overlap"),
        (((668, 675),), "leave the month"),
        (((0, 4), (6, 11)), "too short"),
        (((0, 5.5),), "do not hold the work"),
    ],
)
def test_the_judge_finds_each_fault(slots, fault):
    with pytest.raises(SolverError, match=fault):
        SlotProblem.of(Scenario(), 5).check(SlotPlan(slots))


def test_the_judge_holds_windows():
    problem = SlotProblem.of(Scenario(), 1, windows=[(1.1, 3.2)])
    problem.check(SlotPlan(((1.1, 3.2),)))
    with pytest.raises(SolverError, match="leave the windows"):
        problem.check(SlotPlan(((1, 3.2),)))


@pytest.mark.parametrize("number", [np.nan, np.inf, -1])
@pytest.mark.parametrize("field", ["hourly_cost", "cost_per_slot", "setup_hours", "max_slots"])
def test_a_number_that_cannot_be_used_is_refused(field, number):
    value = (0, 0, number) * 8 if field == "hourly_cost" else number
    with pytest.raises(InputError, match=field):
        replace(SlotProblem.of(Scenario(), 5), **{field: value})
