"""A benchmark: its settings, and the row that each agent and episode gives."""

import hashlib
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import railmaint_env
import railmaint_solvers
from railmaint_bench.episode import run_episode
from railmaint_bench.interventions import closures
from railmaint_bench.suites import SUITES, suite_named
from railmaint_env import InputError, Scenario, Survey
from railmaint_env.simulation import find_post_processor
from railmaint_solvers.agents.finding import agent_source, check_agent, is_model_path

Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """One episode of one agent, with all that a worker needs. ``source`` finds the agent."""

    agent: str
    source: str
    episode: int
    seed: int
    growth: tuple[int, ...] | None
    scenario: Scenario
    survey: Survey
    post_processor: str

    def row(self, error: str = "", **results: Any) -> Row:
        """This task's row, with its results or the error that stopped it."""
        identity = {"agent": self.agent, "episode": self.episode, "seed": self.seed}
        return {**identity, **results, "error": error}


@dataclass(frozen=True)
class Benchmark:
    """The first ``episodes`` of a suite for each agent, on a line that ``lay_out`` has settled."""

    suite: str
    agents: Sequence[str]
    episodes: int
    scenario: Scenario
    survey: Survey
    post_processor: str

    def __post_init__(self) -> None:
        most = len(suite_named(self.suite).seeds)
        if not 1 <= self.episodes <= most:
            raise InputError(
                f"the {self.suite} suite has 1 to {most} episodes, not {self.episodes}"
            )
        if not self.agents or len(set(self.agents)) < len(self.agents):
            raise InputError("name one or more agents, each once")
        for agent in self.agents:
            check_agent(agent)
        find_post_processor(self.post_processor)

    def tasks(self) -> list[Task]:
        """Every task, episode by episode, so that a partial run is paired too."""
        suite = SUITES[self.suite]
        return [
            Task(
                agent,
                str(Path(agent).resolve()) if is_model_path(agent) else agent,
                episode,
                suite.seeds[episode],
                suite.sequences[episode] if suite.sequences else None,
                self.scenario,
                self.survey,
                self.post_processor,
            )
            for episode in range(self.episodes)
            for agent in self.agents
        ]

    def settings(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        squats = self.survey.position_km.tobytes() + self.survey.length_mm.tobytes()
        return {
            "suite": self.suite,
            "agents": list(self.agents),
            "episodes": self.episodes,
            "post_processor": self.post_processor,
            "railmaint": version("railmaint"),
            "survey_sha256": hashlib.sha256(squats).hexdigest(),
            "code_sha256": _code_sha256(),
            "agent_sha256": {
                agent: hashlib.sha256(agent_source(agent)).hexdigest() for agent in self.agents
            },
            "scenario": self.scenario.model_dump(mode="json"),
        }


@cache
def _code_sha256() -> str:
    """Of the env and the solvers with their policies, which can change within one version."""
    digest = hashlib.sha256()
    for package in (railmaint_env, railmaint_solvers):
        for path in sorted(Path(package.__path__[0]).rglob("*")):
            if path.suffix in (".py", ".npz"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def perform(task: Task) -> Row:
    """Run ``task``. Whatever the agent raises fails this row alone."""
    try:
        with redirect_stdout(sys.stderr):  # an agent's prints must not spoil the results
            episode = run_episode(
                task.source,
                task.scenario,
                survey=task.survey,
                seed=task.seed,
                growth=task.growth,
                post_processor=task.post_processor,
            )
    except (Exception, SystemExit) as error:
        return task.row(f"{type(error).__name__}: {error}")
    return task.row(**episode.totals(), notes=episode.notes, closures=closures(episode))
