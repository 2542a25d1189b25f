"""What an agent is, and what it is told."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import Scenario, Survey, decode_observation
from railmaint_env.model import Floats, Ints, Observation


@dataclass(frozen=True)
class Situation:
    """What an infrastructure manager knows at the start of a month, the first being 0."""

    scenario: Scenario
    month: int
    survey: Survey
    grindings_used: Ints
    observation: Observation

    @classmethod
    def of(cls, env: gym.Env[Any, Any], observation: Observation) -> Self:
        """The situation of ``env``, whose latest observation is given."""
        scenario = env.get_wrapper_attr("scenario")
        condition = decode_observation(observation, scenario)
        month = scenario.horizon_months - int(condition.months_left)
        survey = env.get_wrapper_attr("survey")()
        return cls(scenario, month, survey, condition.grindings_used, observation)

    @cached_property
    def lengths_mm(self) -> list[Floats]:
        """The lengths of each section's squats."""
        cuts = np.searchsorted(self.survey.position_km, self.scenario.line.edges_km[1:-1])
        return np.split(self.survey.length_mm, cuts)

    @cached_property
    def mean_mm(self) -> Floats:
        """Each section's mean squat length, or 0 if it has no squat."""
        return np.array([each.sum() / max(len(each), 1) for each in self.lengths_mm])

    @cached_property
    def longest_mm(self) -> Floats:
        """Each section's longest squat."""
        return np.array([each.max(initial=0.0) for each in self.lengths_mm])

    @property
    def grindings_left(self) -> Ints:
        """How often each section can still be ground before it must be replaced."""
        return self.scenario.grinding.max_grindings - self.grindings_used


class Agent(Protocol):
    """Decides each month of one episode. It is built as ``factory(scenario, seed)``."""

    def act(self, situation: Situation, /) -> ArrayLike:
        """For each section: 0 to do nothing, 1 to grind, 2 to replace."""


AgentFactory = Callable[[Scenario, int], Agent]
