"""What an agent is, and what it is told."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import Scenario, Survey, decode_observation
from railmaint_env.model import GRIND, Bools, Floats, Ints, Observation, action_count


@dataclass(frozen=True)
class Situation:
    """What an infrastructure manager knows at the start of a month, the first being 0.

    Where surveys add up to an estimate, ``length_sd_mm`` has the standard deviation of each length
    in the ``survey``.
    """

    scenario: Scenario
    month: int
    survey: Survey
    grindings_used: Ints
    observation: Observation
    length_sd_mm: Floats | None = None

    @classmethod
    def of(cls, env: gym.Env[Any, Any], observation: Observation) -> Self:
        """The situation of ``env``, whose latest observation is given."""
        scenario = env.get_wrapper_attr("scenario")
        condition = decode_observation(observation, scenario)
        month = scenario.horizon_months - int(condition.months_left)
        survey = env.get_wrapper_attr("survey")()
        sd_mm = env.get_wrapper_attr("length_sd_mm")() if scenario.estimate.enabled else None
        return cls(scenario, month, survey, condition.grindings_used, observation, sd_mm)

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

    @cached_property
    def growth_factor(self) -> Floats:
        """What multiplies each section's growth, as far as that is known."""
        line = self.scenario.line
        if self.scenario.drawn_lines.enabled or self.scenario.estimate.enabled:
            return np.asarray(decode_observation(self.observation, self.scenario).growth_factor)
        return np.resize(line.growth_factor, line.sections)

    @property
    def grindings_left(self) -> Ints:
        """How often each section can still be ground before it must be replaced."""
        return self.scenario.grinding.max_grindings - self.grindings_used


@dataclass(frozen=True)
class Situations:
    """The same month on a batch of lines, without single squats. Each array has a row a line."""

    scenario: Scenario
    month: int
    observation: Observation
    mean_mm: Floats
    longest_mm: Floats
    grindings_used: Ints
    growth_factor: Floats

    @classmethod
    def of(cls, envs: gym.vector.VectorEnv[Any, Any, Any], observations: Observation) -> Self:
        """The situations of a vector env, whose latest observations are given."""
        inner: Any = envs.unwrapped
        month, sections = inner._known()
        keys = "known_mean_mm", "known_longest_mm", "grindings_used", "growth_factor"
        return cls(inner.scenario, month, observations, *(sections[key].copy() for key in keys))

    @classmethod
    def of_one(cls, situation: Situation) -> Self:
        """A batch of one line."""
        keys = "observation", "mean_mm", "longest_mm", "grindings_used", "growth_factor"
        rows = (np.asarray(getattr(situation, key))[None] for key in keys)
        return cls(situation.scenario, situation.month, *rows)

    @property
    def grindings_left(self) -> Ints:
        """How often each section can still be ground before it must be replaced."""
        return self.scenario.grinding.max_grindings - self.grindings_used

    @property
    def action_masks(self) -> Bools:
        """Whether each action of each section is allowed, as the env gives them."""
        masks = np.ones((*self.grindings_used.shape, action_count(self.scenario)), np.bool_)
        masks[..., GRIND] = self.grindings_left > 0
        return masks.reshape(len(masks), -1)


class Agent(Protocol):
    """Decides each month of one episode. It is built as ``factory(scenario, seed)``."""

    def act(self, situation: Situation, /) -> ArrayLike:
        """For each section: 0 to do nothing, 1 to grind, 2 to replace, 3 to inspect if offered."""


class BatchAgent(ABC):
    """An agent that can play many episodes at once, which the benchmark does far faster.

    Any agent with ``act_batch`` is one. A line's actions must depend on that line alone, and not
    on the agent's seed.
    """

    @abstractmethod
    def act_batch(self, situations: Situations, /) -> Ints:
        """A row of actions for each line."""

    def act(self, situation: Situation, /) -> Ints:
        actions: Ints = self.act_batch(Situations.of_one(situation))[0]
        return actions


AgentFactory = Callable[[Scenario, int], Agent]
