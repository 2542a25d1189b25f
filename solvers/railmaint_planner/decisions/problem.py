"""All that one month's order is planned from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Inspection,
    Ints,
    JobRules,
    job_rules,
)
from railmaint_env.readers import Fix
from railmaint_planner.condition.growth import GrowthEstimate
from railmaint_planner.condition.known_squats import USUAL_NOISE_MM
from railmaint_planner.condition.wear import ROUNDING_KM
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.defaults import crew_meets_limits, most_grinding_km
from railmaint_planner.inputs.territory import Territory
from railmaint_planner.months import months_on
from railmaint_planner.spans import SLIVER, common, inside, merged, overlaps, total_length
from railmaint_solvers.agent import Agent, AgentFactory
from railmaint_solvers.agents.decomposition.agent import Constraints, DecompositionPlanner
from railmaint_solvers.agents.decomposition.section import NO_WORK
from railmaint_solvers.agents.finding import with_act
from railmaint_solvers.work.access import Span

YEAR_MONTHS = 12
MOST_YEARS = 10
FIXED_ACTIONS = {"grind": GRIND, "replace": REPLACE}
# The planner is told of the windows and the fixes for the longest programme, and its look-ahead.
_MONTHS_TOLD = (MOST_YEARS + 6) * YEAR_MONTHS


@dataclass(frozen=True)
class PlanningProblem:
    """A territory on the first of ``month``, and who decides on it.

    Attributes:
        territory: What the files say, with the user's sections.
        scenario: The same chain in pieces, which are the user's sections unless it has jobs.
        survey: The squats on the chain.
        sd_mm: The standard deviation of each squat's length.
        growth: Each piece's likeliest growth factor, for the forecast.
        month: The first day of the order's month.
        agent_name: The agent, as the user named it.
        agent_factory: What builds it.
        fixes: The work that must happen or must not, on the chain.
    """

    territory: Territory
    scenario: Scenario
    survey: Survey
    sd_mm: Floats
    growth: GrowthEstimate
    month: date
    agent_name: str
    agent_factory: AgentFactory
    fixes: tuple[Fix, ...] = ()

    @property
    def access(self) -> Access:
        """When and where the grinder can work."""
        return self.territory.access

    @property
    def by_stretch(self) -> bool:
        """Whether work is priced and wears the rail by the metre, and not by the whole section."""
        return self.scenario.jobs.enabled

    @cached_property
    def measured(self) -> Scenario:
        """The survey is the measurement: only the agent's caution may know of its noise."""
        return self.scenario.updated({"inspection": Inspection().model_dump()})

    @cached_property
    def rules(self) -> JobRules:
        """The pieces' boundaries and prices, and the machine."""
        return job_rules(self.scenario)

    @cached_property
    def piece(self) -> Ints:
        """The piece of each squat."""
        return self.scenario.line.section_of(self.survey.position_km)

    @cached_property
    def section_of_piece(self) -> Ints:
        """The user's section in which each piece lies."""
        edges_km = self.rules.edges_km
        return self.territory.scenario.line.section_of((edges_km[:-1] + edges_km[1:]) / 2)

    @cached_property
    def section(self) -> Ints:
        """The user's section of each squat."""
        return self.section_of_piece[self.piece]

    @cached_property
    def grindings_used(self) -> Ints:
        """How often each piece has been ground."""
        return np.resize(self.scenario.line.grindings_used, self.scenario.line.sections)

    @cached_property
    def given_growth_factor(self) -> Floats:
        """Each piece's growth factor as the user gives it, before any is learnt."""
        line = self.territory.scenario.line
        return np.asarray(np.resize(line.growth_factor, line.sections)[self.section_of_piece])

    @property
    def lengths_are_in_doubt(self) -> bool:
        """False for one survey whose error nobody gives, which is trusted."""
        is_added_up = any(len(track.surveys) > 1 for track in self.territory.tracks)
        return is_added_up or self.scenario.inspection.noise_mm > 0

    @property
    def crews_margin_mm(self) -> Floats:
        """What the crew adds to each length."""
        return self.sd_mm * self.scenario.estimate.crew_margin_sd * self.lengths_are_in_doubt

    @cached_property
    def open_km(self) -> list[Span]:
        """The stretches outside the zones that can hold a cluster."""
        return self.access.open_km(self.scenario)

    def closed_km(self, months_ahead: int) -> list[Span]:
        """The part of ``open_km`` that has a window so many months after the order's."""
        month = months_on(self.month, months_ahead)
        return common(self.open_km, self.access.closed_km_in(self.scenario, month))

    def most_km(self, months_ahead: int) -> float:
        """About how much can be ground so many months after the order's."""
        in_windows_km = self.access.most_km_in(self.scenario, months_on(self.month, months_ahead))
        return min(in_windows_km, self.monthly_limit_km)

    @cached_property
    def monthly_limit_km(self) -> float:
        """The most grinding in a month. Where sections are decided, the env counts them instead."""
        return most_grinding_km(self.territory.scenario) if self.by_stretch else math.inf

    def months_until(self, month: date) -> int:
        """How many months ``month`` comes after the order's."""
        return YEAR_MONTHS * (month.year - self.month.year) + month.month - self.month.month

    def fixes_in(self, work: str, months_ahead: int) -> list[Fix]:
        """The fixes of one kind that hold so many months after the order's."""
        month = months_on(self.month, months_ahead)
        of_kind = (fix for fix in self.fixes if fix.work == work)
        return [fix for fix in of_kind if fix.month <= month <= fix.last_month]

    def fixed_km(self, work: str, months_ahead: int) -> list[Span]:
        """Where those fixes lie. The stretches of one track are joined where they meet."""
        spans = merged((fix.start_km, fix.end_km) for fix in self.fixes_in(work, months_ahead))
        return spans and common(spans, [track.extent_km for track in self.territory.tracks])

    def pieces_under(self, fixes: Iterable[Fix]) -> Bools:
        """The pieces that these fixes settle. A sliver of a piece does not, unless it is all."""
        edges_km = self.rules.edges_km
        spans = merged((fix.start_km, fix.end_km) for fix in fixes)
        least_km = np.minimum(ROUNDING_KM, np.diff(edges_km) / 2) * self.by_stretch
        is_under: Bools = overlaps(spans, edges_km) > least_km + SLIVER
        return is_under

    def fixed_actions(self, months_ahead: int) -> Ints:
        """For each piece: its fixed treatment, ``NO_WORK``, or ``NOTHING`` if it is free."""
        actions = np.full(self.scenario.line.sections, NOTHING)
        for work, action in {"none": NO_WORK, **FIXED_ACTIONS}.items():
            if fixes := self.fixes_in(work, months_ahead):
                actions[self.pieces_under(fixes)] = action
        return actions

    @cached_property
    def months_with_fixed_jobs(self) -> list[int]:
        """In rising order, counted from the order's."""
        months = {fix.month for fix in self.fixes if fix.work in FIXED_ACTIONS}
        return sorted(map(self.months_until, months))

    @cached_property
    def agent_prices_money(self) -> bool:
        """Whether the agent plans within a budget. Any other has its jobs struck to fit."""
        return self.agent_name == "lifecycle" and isinstance(self.new_agent(), DecompositionPlanner)

    def new_agent(self) -> Agent:
        """An agent that has decided nothing yet.

        The planner is told of the fixes, and where it plans jobs, also of the windows.
        """
        if self.by_stretch and self.agent_name == "lifecycle":
            return DecompositionPlanner(self._as_the_crew_acts, 0, self._constraints)
        agent = self.agent_factory(self.scenario, 0)
        if self.fixes and type(agent) is DecompositionPlanner:
            return DecompositionPlanner(self.scenario, 0, Constraints(fixed=self._fixed_by_month))
        return with_act(agent)

    @cached_property
    def _as_the_crew_acts(self) -> Scenario:
        """Where lengths are in doubt the crew comes early, and yet some squats pass the limit.

        The planner must know both, or it leaves squats to the crew that it meant to grind.
        """
        scenario = self.scenario
        from_mm = scenario.spot_repair.from_mm
        is_long = self.survey.length_mm >= from_mm / 2
        if not self.crews_margin_mm[is_long].any():
            return scenario
        noise_mm = scenario.inspection.noise_mm or USUAL_NOISE_MM
        margin_mm = min(scenario.estimate.crew_margin_sd * noise_mm, from_mm / 2)
        return scenario.updated(
            {"spot_repair": {"from_mm": from_mm - margin_mm}, "inspection": {"noise_mm": noise_mm}}
        )

    @cached_property
    def _constraints(self) -> Constraints:
        """Which pieces may be ground in each month, and in how many nights beside fixed work."""
        months = range(_MONTHS_TOLD)
        rules = self.rules
        may_grind = [overlaps(self.closed_km(m), rules.edges_km) > SLIVER for m in months]
        most_km = np.array([self.most_km(month) for month in months])
        hours = most_km / rules.grinding_kmh + rules.setup_hours * (most_km > 0)
        nights = np.minimum(hours / rules.night_hours, rules.max_nights)
        for month in set(months).intersection(self.months_with_fixed_jobs):
            fixed_km = self.fixed_km("grind", month)
            taken = total_length(fixed_km) / rules.grinding_kmh + rules.setup_hours * len(fixed_km)
            nights[month] = max(nights[month] - taken / rules.night_hours, 0.0)
        shortest_km = self.scenario.machine.min_cluster_km
        return Constraints(np.array(may_grind), nights, shortest_km, self._fixed_by_month)

    @cached_property
    def _fixed_by_month(self) -> Ints | None:
        return np.array(list(map(self.fixed_actions, range(_MONTHS_TOLD)))) if self.fixes else None

    def reachable(self, survey: Survey) -> Bools:
        """Which squats the grinder may treat."""
        return inside(self.open_km, survey.position_km)

    def shown_to_agent(self, survey: Survey) -> Survey:
        """Squats that only the crew can treat are no reason to grind, month after month."""
        if not crew_meets_limits(self.scenario):
            return survey
        reachable = self.reachable(survey)
        return survey if reachable.all() else survey.where(reachable)
