"""The speed of the solvers. No solver is allowed to remember an answer."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from railmaint_bench.episode import run_episode
from railmaint_bench.speed.timing import Figure, median_seconds, peak_megabytes
from railmaint_env import Scenario, load_scenario
from railmaint_env.model import SolverError
from railmaint_env.simulation import lay_out
from railmaint_solvers import ClusterProblem, SlotProblem, make_post_processor
from railmaint_solvers.agents.mpc import squat_problem
from railmaint_solvers.mpc import Controller
from railmaint_solvers.tuning import TUNING_SEEDS
from railmaint_solvers.work.clusters import exact as exact_clusters, scip as scip_clusters
from railmaint_solvers.work.slots import exact as exact_slots, scip as scip_slots

# Equation (47)'s estimates for one to five sections.
_WORK_HOURS = (2.5, 5.0, 7.5, 10.0, 12.5)
_DECISIONS = 100


def deciding(rounds: int) -> list[Figure]:
    """``exact-mpc`` on random states of which at least one section needs work."""
    generator = np.random.default_rng(0)
    states = np.stack(
        [generator.uniform(20, 40, (_DECISIONS, 5)), generator.integers(11, size=(_DECISIONS, 5))],
        2,
    )
    states[:, 0, 0] = generator.uniform(38, 40, _DECISIONS)
    controller = Controller(squat_problem(Scenario()), exact=True)
    (seconds,) = median_seconds(rounds, lambda: [controller.decide(each) for each in states])
    return [Figure("exact-mpc, one decision", 1e3 * seconds / _DECISIONS, "ms", at_most=1)]


def planning(rounds: int) -> list[Figure]:
    """``lifecycle`` through an episode: under the paper's rules, on the route and the corridor."""
    figures = []
    for scenario, most_ms in (("paper", 8), ("route", 200), ("corridor", 30)):
        episodes = [
            run_episode("lifecycle", scenario, seed=TUNING_SEEDS + i) for i in range(rounds + 1)
        ]
        seconds = np.median([each.totals()["seconds_per_decision"] for each in episodes[1:]])
        figures.append(
            Figure(
                f"lifecycle on {scenario}, one decision",
                1e3 * float(seconds),
                "ms",
                at_most=most_ms,
            )
        )
    return figures


def slots(rounds: int) -> list[Figure]:
    """The two slot solvers, on the work of one to five sections."""
    problems = [SlotProblem.of(Scenario(), hours) for hours in _WORK_HOURS]
    solvers = exact_slots.solve.__wrapped__, scip_slots.solve.__wrapped__
    return _compare_with_scip("slots", rounds, problems, SlotProblem.cost, *solvers)[:2]


def clusters(rounds: int) -> list[Figure]:
    """The two cluster solvers, on all 454 squats and the same hours."""
    problems = [_whole_line("paper", hours) for hours in _WORK_HOURS]
    solvers = exact_clusters.solve, scip_clusters.solve
    return _compare_with_scip(
        "clusters", math.ceil(rounds / 4), problems, ClusterProblem.value, *solvers
    )


def episode(rounds: int) -> list[Figure]:
    """The threshold rule through all three levels."""
    planner = make_post_processor("exact")

    def job() -> None:
        exact_slots.solve.cache_clear()
        run_episode("threshold", post_processor=planner)

    (seconds,) = median_seconds(rounds, job)
    return [Figure("threshold, an episode through exact", 1e3 * seconds, "ms", at_most=100)]


def long_line(rounds: int) -> list[Figure]:
    """One clustering of all 4,540 squats, for the slowest of the same hours."""
    jobs = (partial(exact_clusters.solve, _whole_line("network", hours)) for hours in _WORK_HOURS)
    seconds = max(median_seconds(math.ceil(rounds / 4), *jobs))
    figures = [Figure("exact clusters, 4,540 squats, slowest", seconds, "s", at_most=10)]
    if peak := peak_megabytes(cluster_long_line):
        figures.append(Figure("  peak memory", peak, "MB", at_most=1000))
    return figures


def cluster_long_line() -> None:
    """The job whose memory is measured."""
    for hours in _WORK_HOURS:
        exact_clusters.solve(_whole_line("network", hours))


def _whole_line(name: str, hours: float) -> ClusterProblem:
    scenario, survey = lay_out(load_scenario(name))
    line = scenario.line
    return ClusterProblem(survey, line.start_km, line.end_km, hours, scenario.machine)


def _compare_with_scip(
    what: str,
    rounds: int,
    problems: Sequence[Any],
    objective: Callable[[Any, Any], float],
    exact: Callable[[Any], Any],
    scip: Callable[[Any], Any],
) -> list[Figure]:
    answers: dict[tuple[int, Callable[[Any], Any]], Any] = {}

    def job(index: int, solve: Callable[[Any], Any]) -> None:
        answers[index, solve] = solve(problems[index])

    indices = range(len(problems))
    seconds = median_seconds(rounds, *(partial(job, i, s) for s in (exact, scip) for i in indices))
    for index, problem in enumerate(problems):
        ours = answers[index, exact]
        reference = answers[index, scip]
        difference = abs(objective(problem, ours) - objective(problem, reference))
        if reference.status != "optimal" or difference > 1e-6:
            raise SolverError(f"the {what} solvers disagree: {ours} against {reference}")
    exact_seconds, scip_seconds = np.reshape(seconds, (2, -1))
    return [
        Figure(f"exact {what}, mean of five problems", 1e3 * float(exact_seconds.mean()), "ms"),
        Figure(
            "  faster than SCIP, same objective",
            float(scip_seconds.sum() / exact_seconds.sum()),
            "×",
            20,
        ),
        Figure("  SCIP's slowest proof", float(scip_seconds.max()), "s", at_most=10),
    ]
