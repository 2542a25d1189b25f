"""The months after the order: decided as the order is, and carried out by the simulator."""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import (
    GRIND,
    INSPECT,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Ints,
    action_count,
    squat_ceiling_mm,
)
from railmaint_env.simulation import SampledLine, section_features
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.admission import wanted_jobs
from railmaint_planner.decisions.budget import spendable, tell_budget
from railmaint_planner.decisions.crew import Crew
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    jobs_for,
    nights_for,
    spans_of,
    spending_on,
)
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import in_plugs
from railmaint_planner.forecast.futures import Futures
from railmaint_planner.spans import common, inside, merged, total_length
from railmaint_solvers.agent import Agent, Situation
from railmaint_solvers.agents.decomposition.agent import DecompositionPlanner
from railmaint_solvers.agents.rl.views import first_features

# Hears how many months have been played, and of how many.
Advance = Callable[[int, int], None]


@dataclass(frozen=True)
class PlayedMonth:
    """One month of one future.

    Attributes:
        jobs: Its grindings and renewals.
        nights: The grinder's nights.
        repairs: The crew's welds and plugs.
        spending: What all that costs.
        restrictions: How many of the user's sections have a speed restriction.
        restricted_km: The length of those restrictions.
        rail_value: What the rail is worth at the month's end, less the work in its squats.
    """

    jobs: list[PlannedJob]
    nights: int
    repairs: int
    spending: float
    restrictions: int
    restricted_km: float
    rail_value: float = math.nan

    @property
    def ground_km(self) -> float:
        """The length of the grindings."""
        return total_length(spans_of(self.jobs, GRIND))

    @property
    def renewed_km(self) -> float:
        """The length of the new rail."""
        return total_length(spans_of(self.jobs, REPLACE))


def as_played(problem: PlanningProblem, first: Decisions) -> PlayedMonth:
    """The order's month, with the restrictions that it orders."""
    nights = len(first.nights.slots)
    spending = spending_on(problem, first.jobs, nights, len(first.plugs))
    restricted = _restricted(problem, problem.survey.position_km[sorted(first.exposed)])
    return PlayedMonth(first.jobs, nights, len(first.plugs), spending, *restricted)


class Player:
    """Plays futures under one policy: the order first, and then the agent, the crew and a budget.

    Args:
        problem: The territory, with the fixes that hold.
        first: The order.
        budget: The most that each year may spend.
        futures: What is played on.
    """

    def __init__(
        self, problem: PlanningProblem, first: Decisions, budget: float, futures: Futures
    ) -> None:
        # The simulator knows no rails. Half of a squat's neighbours are on the other one.
        plug_m = problem.scenario.order.plug_m / (2 if problem.survey.rails else 1)
        changes = {"horizon_months": futures.scenario.horizon_months, "order": {"plug_m": plug_m}}
        self._problem = replace(problem, scenario=problem.scenario.updated(changes))
        self._first = first
        self._budget = budget
        self._futures = futures
        self._planner: DecompositionPlanner | None = None

    def play_all(self, advance: Advance) -> list[list[PlayedMonth]]:
        """The months of every future."""
        futures = self._futures
        played: list[list[PlayedMonth]] = []
        for index in range(futures.count):
            played.append([])
            for month in self.play(index):
                played[-1].append(month)
                advance(index * futures.months + len(played[-1]), futures.count * futures.months)
        return played

    def play(self, index: int) -> Iterator[PlayedMonth]:
        """The months of one future."""
        first = self._first
        agent = self._agent_after_the_order()
        line = self._futures.line(index)
        line.step(actions_of(self._problem, first.jobs), first.nights.treated_km, first.repaired)
        played = replace(as_played(self._problem, first), rail_value=line.value())
        yield played
        money = self._budget
        for month in range(1, self._futures.months):
            money = money - played.spending if month % YEAR_MONTHS else self._budget
            played = self._play_month(line, agent, month, spendable(self._problem, money, month))
            yield played

    def _agent_after_the_order(self) -> Agent:
        """An agent may keep a plan, so it has to have decided the order's month itself."""
        if self._planner is not None:
            return deepcopy(self._planner)
        problem = self._problem
        choice = self._first.choice
        agent = problem.new_agent()
        tell_budget(problem, agent, choice.survey, choice.money, 0)
        agent.act(replace(choice.situation, scenario=problem.scenario))
        if isinstance(
            agent, DecompositionPlanner
        ):  # its first month takes long, and it copies well
            self._planner = deepcopy(agent)
        return agent

    def _play_month(self, line: SampledLine, agent: Agent, month: int, money: float) -> PlayedMonth:
        problem = self._problem
        scenario = problem.scenario
        survey = line.survey()
        used = line.grindings_used()
        crew = Crew(problem, month, survey, self._crews_margin_mm(line, month))
        at_once = crew.first_repairs(money)
        left = with_lengths(survey, np.where(at_once, 0.0, survey.length_mm))
        tell_budget(problem, agent, left, money - scenario.spot_repair.cost * at_once.sum(), month)
        actions = self._checked(agent.act(self._situation(line, left, month)))
        jobs = sorted(wanted_jobs(crew, used, actions, money).jobs)

        ground_km = common(merged(spans_of(jobs, GRIND)), problem.closed_km(month))
        ground = inside(ground_km, survey.position_km)
        replaced = inside(spans_of(jobs, REPLACE), survey.position_km)
        for_jobs = spending_on(problem, jobs, nights_for(problem, jobs))
        plugs = crew.plugs(crew.queue(ground, replaced), money - for_jobs)
        repaired: Bools = in_plugs(survey, plugs)
        applied = line.step(actions_of(problem, jobs), ground_km, repaired)
        if not problem.by_stretch:  # the env refuses the sections that pass a monthly limit
            jobs = jobs_for(problem, survey, used, applied, month)
        nights = nights_for(problem, jobs)
        spending = spending_on(problem, jobs, nights, len(plugs))
        restricted = _restricted(problem, line.positions_over(squat_ceiling_mm(scenario)))
        return PlayedMonth(jobs, nights, len(plugs), spending, *restricted, line.value())

    def _crews_margin_mm(self, line: SampledLine, month: int) -> Floats:
        """As in ``plan``, which allows for a length's error once it has a second survey."""
        interval = self._futures.scenario.inspection.interval_months
        allows_for_error = self._problem.lengths_are_in_doubt or month >= interval
        margin_sd = self._problem.scenario.estimate.crew_margin_sd * allows_for_error
        return line.length_sd_mm() * margin_sd

    def _situation(self, line: SampledLine, survey: Survey, month: int) -> Situation:
        problem = self._problem
        scenario = self._with_learnt_growth(line) if self._futures.has_errors else problem.scenario
        features = section_features(problem.scenario)
        observation = first_features(line.observation()[None], scenario.line.sections, features)[0]
        shown = problem.shown_to_agent(survey)
        return Situation(scenario, month, shown, line.grindings_used(), observation)

    def _with_learnt_growth(self, line: SampledLine) -> Scenario:
        """As in ``plan``, a place is planned with its learnt growth, but never below the given."""
        problem = self._problem
        factors = tuple(np.maximum(line.growth_factor(), problem.given_growth_factor).tolist())
        learnt = problem.scenario.line.model_copy(update={"growth_factor": factors})
        return problem.scenario.model_copy(update={"line": learnt})

    def _checked(self, wanted: ArrayLike) -> Ints:
        problem = self._problem
        actions = np.array(wanted).astype(np.int64).ravel()
        is_known = (actions >= 0) & (actions < action_count(problem.scenario))
        if len(actions) != problem.scenario.line.sections or not is_known.all():
            raise InputError(f"{problem.agent_name} must give 0, 1 or 2 for each section")
        return np.where(actions == INSPECT, NOTHING, actions)


def _restricted(problem: PlanningProblem, position_km: Floats) -> tuple[int, float]:
    """How many of the user's sections these squats restrict, and over what length."""
    pieces = np.unique(problem.scenario.line.section_of(position_km))
    sections = len(np.unique(problem.section_of_piece[pieces]))
    if not problem.by_stretch:
        return sections, float(np.diff(problem.rules.edges_km)[pieces].sum())
    reach_km = 2 * problem.scenario.jobs.restriction_margin_km
    gaps_km = np.diff(position_km, prepend=-np.inf)
    return sections, float(np.minimum(gaps_km, reach_km).sum())
