"""A worker's task: some episodes of one agent, and the rows that they give."""

import math
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from railmaint_bench.batches import run_batch
from railmaint_bench.episode import agent_seed, run_episode
from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_bench.interventions import closures, method_of
from railmaint_bench.origins import Origin
from railmaint_bench.suites import BOUND
from railmaint_env import RailSquatEnv, Scenario, Survey, decode_observation
from railmaint_solvers.agents.own_code import described

Row = dict[str, Any]

_NOT_BATCHED = "act_batch failed or did not agree with act, so it played one episode at a time"


class Case(NamedTuple):
    """One episode of a suite: its number from 0, its seed, and its growth if that is fixed."""

    episode: int
    seed: int
    growth: tuple[int, ...] | None


@dataclass(frozen=True)
class Task:
    """All that a worker needs. Several ``cases`` are played as one batch."""

    agent: str
    origin: Origin
    cases: tuple[Case, ...]
    scenario: Scenario
    survey: Survey
    post_processor: str

    def row(self, case: Case, error: str = "", **results: Any) -> Row:
        """The row of one case, with its results or the error that stopped it."""
        identity = {"agent": self.agent, "episode": case.episode, "seed": case.seed}
        return {**identity, **results, "error": error}

    def failed(self, error: str) -> list[Row]:
        """A failed row for each of the task's cases."""
        return [self.row(case, error) for case in self.cases]


def perform(task: Task) -> list[Row]:
    """Run ``task``. Whatever the agent raises fails the row of that episode alone."""
    with redirect_stdout(sys.stderr):  # an agent's prints must not spoil the results
        if len(task.cases) == 1:
            return [_row(task, task.cases[0])]
        if rows := _batched_rows(task):
            return rows
        rows = [_row(task, case) for case in task.cases]
    for row in rows:
        if not row["error"]:
            row["notes"][_NOT_BATCHED] = task.scenario.horizon_months
    return rows


def _row(task: Task, case: Case) -> Row:
    try:
        results = _bound_term(task, case) if task.agent == BOUND else _play_episode(task, case)
    except (Exception, SystemExit) as error:
        raise_if_interrupted(error)
        return task.row(case, described(error, task.origin.files))
    raise_if_interrupted()
    return task.row(case, **results)


def _play_episode(task: Task, case: Case) -> dict[str, Any]:
    episode = run_episode(
        task.origin.load(),
        task.scenario,
        survey=task.survey,
        seed=case.seed,
        growth=case.growth,
        post_processor=task.post_processor,
    )
    details = {"notes": episode.notes, "closures": closures(episode)}
    return episode.totals() | method_of(episode) | details


def _bound_term(task: Task, case: Case) -> dict[str, Any]:
    started = perf_counter()
    env = RailSquatEnv(scenario=task.scenario, survey=task.survey)
    observation, _ = env.reset(seed=case.seed)
    grindings_used = decode_observation(observation, env.scenario).grindings_used
    bound: Any = task.origin.load()(env.scenario, agent_seed(case.seed))
    term = float(bound.term(env._future(), grindings_used))
    if not math.isfinite(term):
        raise ArithmeticError(f"the bound's term is {term}")
    return {"score": term, "seconds": perf_counter() - started}


def _batched_rows(task: Task) -> list[Row]:
    """The rows from one batch, or none if its last episode scores differently when played alone."""
    seeds = [case.seed for case in task.cases]
    try:
        player = task.origin.load()(task.scenario, agent_seed(seeds[0]))
        totals = run_batch(player, task.scenario, task.survey, seeds)
        alone = _play_episode(task, task.cases[-1])
    except (Exception, SystemExit) as error:
        raise_if_interrupted(error)
        return []
    if not np.isclose(alone["score"], totals[-1]["score"], rtol=1e-12, atol=0):
        return []
    if getattr(player, "notes", None):  # a batch cannot say which episode a note belongs to
        return [_row(task, case) for case in task.cases]
    method = {"method": alone["method"]} if "method" in alone else {}
    return [
        task.row(case, **each, **method, notes={}, closures=[])
        for case, each in zip(task.cases, totals, strict=True)
    ]
