"""A benchmark: who meets which episodes, and the settings that its results depend on."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from railmaint_bench.batches import batch_size
from railmaint_bench.entrants import Entrant, enter
from railmaint_bench.groups import group_of
from railmaint_bench.origins import code_sha256, survey_sha256
from railmaint_bench.suites import BOUND, HINDSIGHT, SUITES, suite_named
from railmaint_bench.tasks import Case, Task
from railmaint_env import InputError, RailSquatEnv, Scenario, Survey
from railmaint_env.simulation import find_post_processor

# Each row takes about a kilobyte of memory, so this many can only be a typing error.
_IMPOSSIBLE_EPISODES = 100_000_000


@dataclass(frozen=True)
class Request:
    """A suite, on a line that ``lay_out`` has settled. What is None is left to the suite."""

    suite: str
    scenario: Scenario
    survey: Survey
    agents: Sequence[str] | None = None
    episodes: int | None = None
    first_seed: int | None = None
    post_processor: str | None = None


@dataclass(frozen=True)
class Benchmark:
    """A settled request. ``left_out`` says why any of the suite's agents is missing.

    ``groups`` has each learner's row, with the entrants behind it: one for each training seed.
    """

    suite: str
    entrants: Sequence[Entrant]
    seeds: range
    scenario: Scenario
    survey: Survey
    post_processor: str
    left_out: Sequence[str] = ()
    groups: Mapping[str, list[str]] = field(default_factory=dict)

    def tasks(self, finished: Container[tuple[str, int]] = ()) -> list[Task]:
        """The tasks for all but the ``finished`` pairs of agent and episode.

        They go episode by episode, so that a partial run is paired too.
        """
        sequences = SUITES[self.suite].sequences
        cases = [
            Case(episode, seed, sequences[episode] if sequences else None)
            for episode, seed in enumerate(self.seeds)
        ]
        # A batch has one growth sequence, and gains nothing where a post-processor takes the time.
        alone = bool(sequences) or self.post_processor != "none"
        tasks = []
        for each in self.entrants:
            size = batch_size(self.scenario, self.survey) if each.plays_batches and not alone else 1
            missing = tuple(case for case in cases if (each.name, case.episode) not in finished)
            for first in range(0, len(missing), size):
                part = missing[first : first + size]
                tasks.append(
                    Task(
                        each.name,
                        each.origin,
                        part,
                        self.scenario,
                        self.survey,
                        self.post_processor,
                    )
                )
        return sorted(tasks, key=lambda task: task.cases[0].episode)

    def settings(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        return {
            "suite": self.suite,
            "agents": [each.name for each in self.entrants],
            "groups": dict(self.groups),
            "episodes": len(self.seeds),
            "first_seed": self.seeds.start,
            "post_processor": self.post_processor,
            "railmaint": version("railmaint"),
            "survey_sha256": survey_sha256(self.survey),
            "code_sha256": code_sha256(),
            "agent_sha256": {each.name: each.origin.sha256 for each in self.entrants},
            "scenario": self.scenario.model_dump(mode="json"),
        }


def split_agents(text: str) -> list[str]:
    """The entries of ``--agents``."""
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def settle(request: Request) -> Benchmark:
    """Check ``request``. An agent that cannot run is an error if named, and else left out."""
    suite = suite_named(request.suite)
    seeds = _seeds(request)
    names = suite.agents if request.agents is None else request.agents
    if not names or len(set(names)) < len(names):
        raise InputError("name one or more agents, each once")
    post_processor = request.post_processor or suite.post_processor
    find_post_processor(post_processor)
    env = RailSquatEnv(scenario=request.scenario, survey=request.survey)

    entrants: list[Entrant] = []
    left_out = []
    groups = []
    for name in names:
        try:
            if name == BOUND and (suite.sequences or post_processor != "none"):
                raise InputError(
                    f"{BOUND} cannot run: it holds only for random growth without a post-processor"
                )
            group = group_of(name, env.scenario)
            members = group[1] if group else [name]
            entrants += [enter(member, env) for member in members]
            if group:
                groups.append(group)
        except InputError as error:
            if request.agents is not None or (name == names[-1] and not entrants):
                raise
            left_out.append(str(error))
    _check_groups(groups, entrants)
    return Benchmark(
        suite=request.suite,
        entrants=entrants,
        seeds=seeds,
        scenario=request.scenario,
        survey=request.survey,
        post_processor=post_processor,
        left_out=left_out,
        groups=dict(groups),
    )


def _check_groups(groups: Sequence[tuple[str, list[str]]], entrants: Sequence[Entrant]) -> None:
    """Each agent and each row needs a name of its own, and each training seed its own model."""
    names = Counter(each.name for each in entrants)
    names.update(name for name, members in groups if members != [name])
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{repeated[0]} is named twice, as an agent, a group or a group's member")
    models = {each.name: each.origin.sha256 for each in entrants if each.origin.is_model}
    reserved = {HINDSIGHT, BOUND}.union(*(suite.references for suite in SUITES.values()))
    for name, members in groups:
        if name in reserved:
            raise InputError(f"{name} has a meaning in the tables; give the group another name")
        first_with: dict[str, str] = {}
        for member in members:
            if member in models and first_with.setdefault(models[member], member) != member:
                raise InputError(
                    f"{member} is a copy of {first_with[models[member]]}, and would count as "
                    f"another training seed of {name}; narrow the pattern"
                )


def _seeds(request: Request) -> range:
    suite = SUITES[request.suite]
    episodes = len(suite.seeds) if request.episodes is None else request.episodes
    first = suite.seeds.start if request.first_seed is None else request.first_seed
    if suite.sequences and not 1 <= episodes <= len(suite.sequences):
        raise InputError(
            f"the {request.suite} suite has 1 to {len(suite.sequences)} episodes, not {episodes}: "
            "one for each of the paper's growth sequences"
        )
    if episodes < 1:
        raise InputError(f"--episodes must be at least 1, not {episodes}")
    if episodes >= _IMPOSSIBLE_EPISODES:
        raise InputError(
            f"the rows of --episodes {episodes:,} would not fit in memory; "
            "run them in parts, with --first-seed"
        )
    if first < 0:
        raise InputError(f"--first-seed must be at least 0, not {first}")
    return range(first, first + episodes)
