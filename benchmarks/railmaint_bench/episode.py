"""One agent through one episode: the runner behind ``run`` and ``bench``."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import index
from time import perf_counter
from typing import Any

import numpy as np

from railmaint_bench.totals import episode_figures, month_figures
from railmaint_env import RailSquatEnv, Scenario, load_scenario
from railmaint_env.model import Floats
from railmaint_env.readers import ScenarioSource
from railmaint_env.simulation import PostProcessor, SurveySource
from railmaint_solvers import Agent, Situation, WorkPlan
from railmaint_solvers.agent import AgentFactory
from railmaint_solvers.agents.finding import find_agent, with_act
from railmaint_solvers.bounds.hindsight.agent import Hindsight
from railmaint_solvers.work.plan import OUTCOMES

_ROUTINE_OUTCOMES = ("covered", "not_worthwhile")


@dataclass(frozen=True)
class Episode:
    """What happened in one episode.

    Attributes:
        scenario: The scenario that was played.
        start_mean_mm: Each section's true mean squat length at the start.
        months: The ``info`` of each step.
        notes: Remarks of the agent and the post-processor, each with the number of months in
            which it applied.
        seconds: The time that the episode took.
        decision_seconds: The part of that time which the agent took.
        method: How the agent planned, if it has more than one way. For ``lifecycle`` this is
            ``"rollouts"`` or ``"decomposition"``.
    """

    scenario: Scenario
    start_mean_mm: Floats
    months: tuple[dict[str, Any], ...]
    notes: dict[str, int]
    seconds: float
    decision_seconds: float
    method: str = ""

    def series(self, key: str) -> Any:
        """Collect one value of ``info`` over the months.

        Args:
            key: A key of ``info``, such as ``"objective"`` or ``"applied"``.

        Returns:
            An array whose first axis is the month.

        Raises:
            KeyError: If ``info`` has no such key.
        """
        return np.array([month[key] for month in self.months])

    @property
    def mean_mm(self) -> Floats:
        """Each section's true mean at the start of each month, and at the end."""
        return np.vstack([self.start_mean_mm, self.series("mean_mm")])

    @property
    def work(self) -> dict[int, WorkPlan]:
        """The post-processor's plan for each month that had one, the first month being 1."""
        return _work_by_month(self.months)

    def totals(self) -> dict[str, Any]:
        """Sum the episode up.

        Returns:
            The figures of one row of ``episodes.csv``, by name. ``"objective"`` is the episode's
            cost, and ``"score"`` adds the benchmark's penalty for passing a hard limit.
        """
        # The post-processor's plan is the one value that comes and goes.
        info = {key: self.series(key) for key in self.months[0] if key != "work"}
        figures = episode_figures(month_figures(info, self.scenario), self.scenario)
        return {
            **{key: value.item() for key, value in figures.items()},
            "seconds": self.seconds,
            "seconds_per_decision": self.decision_seconds / len(self.months),
        }


def run_episode(
    agent: str | AgentFactory,
    scenario: ScenarioSource = None,
    *,
    survey: SurveySource = None,
    seed: int = 0,
    growth: Sequence[int] | None = None,
    post_processor: PostProcessor | str | None = None,
    on_month: Callable[[int], None] = lambda months_done: None,
) -> Episode:
    """Play one agent from ``reset(seed=seed)`` to the last month.

    Args:
        agent: A name as for ``make_agent``, or a class or function that is called as
            ``factory(scenario, seed)``.
        scenario: A ``Scenario``, a built-in name, a TOML file or a mapping. By default the paper's.
        survey: Your own squats, in place of the scenario's line.
        seed: The env's seed. The agent gets another seed, which is derived from it.
        growth: Months to repeat in place of random growth: 1 is fast, 2 average and 3 slow.
        post_processor: What books the track closures, such as ``"exact"``. With None, whole
            sections are ground.
        on_month: Called after each month, with the number of months done.

    Returns:
        The record of the episode.

    Raises:
        InputError: If the agent is unknown or refuses the scenario, or an argument is invalid.
        SolverError: If a solver fails.

    Examples:
        >>> run_episode("current", {"horizon_months": 12}).totals()["grindings"]
        10
    """
    factory = find_agent(agent) if isinstance(agent, str) else agent
    scenario = load_scenario(scenario)
    if factory is Hindsight:  # it plans each section alone, so no monthly limit may cut its orders
        unshared = {"grindings_per_month": None, "replacements_per_month": None}
        scenario = scenario.updated({"limits": unshared})
    env = RailSquatEnv(scenario=scenario, survey=survey, post_processor=post_processor)

    # The agent comes first, so that its refusal does not wait for the env's kernels to compile.
    asked = perf_counter()
    player = with_act(factory(env.scenario, agent_seed(seed)))
    build_seconds = perf_counter() - asked
    decision_seconds = build_seconds
    observation, _ = env.reset(seed=index(seed), options={"growth": growth})
    future = env._future()
    if factory is Hindsight and isinstance(player, Hindsight):
        player.foresee(future)

    started = perf_counter()
    months = []
    for month in range(env.scenario.horizon_months):
        situation = Situation.of(env, observation)
        asked = perf_counter()
        action = player.act(situation)
        decision_seconds += perf_counter() - asked
        observation, _, _, _, info = env.step(action)
        months.append(info)
        on_month(month + 1)

    notes = _notes(player, months)
    start_mm = [each.length_mm[: each.born[0]].sum() / max(each.born[0], 1) for each in future]
    method = getattr(player, "method", "")
    return Episode(
        scenario=env.scenario,
        start_mean_mm=np.array(start_mm),
        months=tuple(months),
        notes=notes,
        seconds=build_seconds + perf_counter() - started,
        decision_seconds=decision_seconds,
        method=method if isinstance(method, str) else "",
    )


def agent_seed(seed: int) -> int:
    """The agent's seed in an episode: not the env's own, from which it could replay the future."""
    return int(np.random.SeedSequence([seed, 1]).generate_state(1)[0])


def _notes(player: Agent, months: Sequence[dict[str, Any]]) -> dict[str, int]:
    """The agent's remarks and the post-processor's, each with its number of months."""
    own_notes = getattr(player, "notes", None)
    own_notes = own_notes if isinstance(own_notes, Mapping) else {}
    notes = Counter({str(note): int(count) for note, count in own_notes.items()})
    for work in _work_by_month(months).values():
        if work.outcome not in _ROUTINE_OUTCOMES:
            notes[f"partial grinding: {OUTCOMES[work.outcome]}"] += 1
        if work.status != "optimal":
            notes[f"slots or clusters not proved optimal: {work.status}"] += 1
    return dict(notes)


def _work_by_month(months: Sequence[dict[str, Any]]) -> dict[int, WorkPlan]:
    return {m["month"]: m["work"] for m in months if isinstance(m.get("work"), WorkPlan)}
