"""All that one month's order is planned from."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Inspection, Ints, mean_limit_mm
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.track_names import TrackName
from railmaint_solvers.agent import Agent, AgentFactory
from railmaint_solvers.agents.finding import with_act


@dataclass(frozen=True)
class PlanningProblem:
    """A line that ``lay_out`` has settled, its squats on the first of ``month``, and its rules."""

    scenario: Scenario
    survey: Survey
    month: date
    access: Access
    agent_name: str
    agent_factory: AgentFactory
    name: TrackName

    @cached_property
    def measured(self) -> Scenario:
        """The survey is the measurement: only the agent's caution may know of its noise."""
        return self.scenario.updated({"inspection": Inspection().model_dump()})

    @cached_property
    def section(self) -> Ints:
        """The section of each squat."""
        return self.scenario.line.section_of(self.survey.position_km)

    def new_agent(self) -> Agent:
        """An agent that has decided nothing yet."""
        return with_act(self.agent_factory(self.scenario, 0))

    def reachable(self, survey: Survey) -> Bools:
        """Which squats the grinder may treat."""
        return survey.inside(self.access.open_km(self.scenario))

    def shown_to_agent(self, survey: Survey) -> Survey:
        """Squats that only the crew can treat are no reason to grind, month after month."""
        if not crew_meets_limits(self.scenario):
            return survey
        reachable = self.reachable(survey)
        return survey if reachable.all() else survey.where(reachable)


def crew_meets_limits(scenario: Scenario) -> bool:
    """Whether there is a crew, and no limit on the mean, which repairs alone would not keep."""
    return scenario.spot_repair.enabled and bool(np.isinf(mean_limit_mm(scenario)))
