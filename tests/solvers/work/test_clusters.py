from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model.settings.work import Machine
from railmaint_env.simulation.line import lay_out
from railmaint_solvers import ClusterPlan, ClusterProblem, ScipLimits, SolverError
from railmaint_solvers.work.clusters import exact, scip

both = pytest.mark.parametrize("solve", [scip.solve, exact.solve], ids=["scip", "exact"])
LINE_KM = 9


def problem_of(positions, lengths, hours, **machine):
    return ClusterProblem(Survey(positions, lengths), 0, LINE_KM, hours, Machine(**machine))


@cache
def every_plan(most, shortest, longest, after=0):
    """Clusters with whole-kilometre ends, which is no loss where all the data are whole."""
    plans = [()]
    for start in range(after, LINE_KM if most else 0):
        for end in range(start + shortest, min(start + longest, LINE_KM) + 1):
            plans += [
                ((start, end), *rest) for rest in every_plan(most - 1, shortest, longest, end)
            ]
    return plans


def brute_force(problem):
    machine = problem.machine
    sizes = machine.max_clusters, int(machine.min_cluster_km), int(machine.max_cluster_km)
    values = []
    for plan in map(ClusterPlan, every_plan(*sizes)):
        if problem.hours(plan) <= problem.work_hours:
            with suppress(SolverError):
                problem.check(plan)
                values.append(problem.value(plan))
    return max(values)


@st.composite
def small_problems(draw):
    squats = draw(st.lists(st.tuples(st.integers(0, LINE_KM), st.integers(0, 40)), max_size=8))
    shortest = draw(st.integers(1, 3))
    return problem_of(
        [position for position, _ in squats],
        [length for _, length in squats],
        draw(st.integers(0, 60)) / 10 + 0.013,
        max_clusters=draw(st.integers(1, 3)),
        min_cluster_km=shortest,
        max_cluster_km=shortest + draw(st.sampled_from([0, 1, 2, 9])),
        driving_kmh=draw(st.sampled_from([2.2, 5, 80])),
        switch_on_hours=draw(st.sampled_from([0, 0.25])),
        switch_off_hours=0,
        cluster_penalty_mm=draw(st.sampled_from([0, 1, 15])),
    )


@pytest.mark.slow
@both
@settings(max_examples=250)
@given(small_problems())
def test_agrees_with_brute_force(solve, problem):
    plan = solve(problem)
    problem.check(plan)
    assert (problem.value(plan), plan.status) == (pytest.approx(brute_force(problem)), "optimal")


@both
@pytest.mark.slow
@settings(max_examples=250)
@given(
    small_problems(),
    st.lists(st.tuples(st.integers(0, LINE_KM), st.integers(0, 2)), max_size=2),
    st.integers(0, 1),
)
def test_agrees_with_brute_force_among_zones_and_with_a_margin(solve, problem, zones, margin_km):
    machine = problem.machine.model_copy(update={"margin_km": margin_km})
    problem = replace(problem, machine=machine, zones=[(km, km + size) for km, size in zones])
    plan = solve(problem)
    problem.check(plan)
    assert (problem.value(plan), plan.status) == (pytest.approx(brute_force(problem)), "optimal")


@pytest.mark.parametrize("margin_km", [0, 0.05])
@pytest.mark.parametrize("hours", [2, 4, 9])
def test_a_thinned_plan_is_within_its_gap_of_the_optimum(monkeypatch, hours, margin_km):
    problem = replace(whole_line(hours), machine=Machine(margin_km=margin_km), zones=[(9, 9.2)])
    best = problem.value(exact.solve(problem))
    monkeypatch.setattr(exact, "_THINNED_SITES", 20)
    plan = exact.solve(replace(problem, is_dense=True))
    problem.check(plan)
    assert plan.status == "node limit"
    assert 0.7 * best < problem.value(plan) <= best <= problem.value(plan) / (1 - plan.gap)


@pytest.mark.parametrize("limit", ["_MAX_RUNS", "_MAX_STEPS", "_MAX_LABELS"])
def test_each_limit_on_the_work_gives_a_plan_with_a_gap(monkeypatch, limit):
    monkeypatch.setattr(exact, limit, 1000 if limit != "_MAX_LABELS" else 3)
    plan = exact.solve(whole_line(4))
    whole_line(4).check(plan)
    assert (plan.status, 0 < plan.gap < 0.5) == ("node limit", True)


@pytest.mark.parametrize("field", ["start_km", "end_km", "work_hours"])
@pytest.mark.parametrize("number", [np.nan, np.inf])
def test_a_number_that_is_not_finite_is_refused(field, number):
    with pytest.raises(InputError, match=field):
        replace(whole_line(4), **{field: number})


@both
@pytest.mark.parametrize(
    ("positions", "hours", "value"),
    [
        ([], 4, 0),
        ([4.2], 4, 19),
        ([4.2, 4.2, 4.2], 4, 59),
        ([0, LINE_KM], 4, 38),
        ([0.1, 8.95], 2.0, 38),  # fits only if both are padded inwards
        ([0.1, 8.95], 1.99, 19),
        ([4.2], 0.95, 0),  # the shortest cluster takes 0.5 + 1 / 2.2 hours
    ],
)
def test_edge_cases(solve, positions, hours, value):
    problem = problem_of(positions, [20] * len(positions), hours)
    plan = solve(problem)
    problem.check(plan)
    assert problem.value(plan) == pytest.approx(value)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_exact_agrees_with_scip_off_the_grid(seed):
    random = np.random.default_rng(seed)
    machine = Machine(
        max_clusters=int(random.integers(1, 5)),
        max_cluster_km=float(random.choice([1, 1.4, 2.5, 25])),
        switch_on_hours=0.1,
        switch_off_hours=0.0,
    )
    lengths = random.uniform(1, 60, 30) if seed % 3 else np.full(30, 7.0)
    squats = Survey(130 + 12 * random.beta(0.6, 0.6, 30), lengths)
    problem = ClusterProblem(squats, 130, 142, random.uniform(0.5, 5), machine)
    plans = exact.solve(problem), scip.solve(problem)
    for plan in plans:
        problem.check(plan)
    assert problem.value(plans[0]) == pytest.approx(problem.value(plans[1]))


def whole_line(hours):
    return ClusterProblem(lay_out(Scenario())[1], 0, 25, hours, Machine())


def test_scip_proves_a_clustering_of_all_454_squats():
    problem = whole_line(6.5)
    plan = scip.solve(problem)
    assert plan.status == "optimal"
    assert problem.value(plan) == pytest.approx(problem.value(exact.solve(problem)))


@pytest.mark.parametrize(
    ("limits", "status"),
    [(ScipLimits(nodes=1), "node limit"), (ScipLimits(seconds=0), "time limit")],
)
@pytest.mark.slow
def test_a_limit_is_reported_with_the_warm_start_or_better(limits, status):
    problem = whole_line(4)
    plan = scip.solve(problem, limits)
    problem.check(plan)
    assert (plan.status, len(plan.clusters)) == (status, 1)


@pytest.mark.parametrize(
    ("clusters", "fault"),
    [
        (((0, 1), (2, 3), (4, 5), (6, 7)), "too many"),
        (((0, 2), (1, 3)), "overlap"),
        (((8.5, 9.5),), "leave the line"),
        (((1, 1.5),), "too short"),
        (((0, 5),), "too long"),
        (((0, 3), (4, 8)), "do not fit"),
    ],
)
def test_the_judge_finds_each_fault(clusters, fault):
    with pytest.raises(SolverError, match=fault):
        problem_of([1], [1], 4, max_cluster_km=4).check(ClusterPlan(clusters))


@pytest.mark.parametrize(
    ("cluster", "fault"), [((4, 5.5), "no-grind zone"), ((2, 3), "margin"), ((1, 2.05), "margin")]
)
def test_the_judge_holds_zones_and_margins(cluster, fault):
    problem = replace(problem_of([2], [9], 4, margin_km=0.1), zones=[(5, 6)])
    with pytest.raises(SolverError, match=fault):
        problem.check(ClusterPlan((cluster,)))
