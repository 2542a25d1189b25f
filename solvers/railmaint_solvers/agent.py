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
    """What an infrastructure manager knows at the start of a month.

    Attributes:
        scenario: The env's scenario.
        month: The month, counted from 0.
        survey: The squats as they are known.
        grindings_used: How often each section's rail has been ground.
        observation: The env's observation of this month.
        length_sd_mm: The standard deviation of each length in ``survey``, where surveys add up to
            an estimate. Otherwise None.
    """

    scenario: Scenario
    month: int
    survey: Survey
    grindings_used: Ints
    observation: Observation
    length_sd_mm: Floats | None = None

    @classmethod
    def of(cls, env: gym.Env[Any, Any], observation: Observation) -> Self:
        """Read the situation from an env.

        Args:
            env: One of railmaint's envs, wrapped or not.
            observation: Its latest observation, as the unwrapped env gave it.

        Returns:
            What is known at the start of the env's next month.
        """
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
    """The same month on a batch of lines, without single squats.

    Each array has a row for each line. All but ``observation`` have a column for each section.

    Attributes:
        scenario: The env's scenario.
        month: The month, counted from 0.
        observation: The vector env's observations.
        mean_mm: The mean length of the known squats, or 0 where there is none.
        longest_mm: The longest known squat.
        grindings_used: How often the rail has been ground.
        growth_factor: What multiplies the growth, as far as that is known.
    """

    scenario: Scenario
    month: int
    observation: Observation
    mean_mm: Floats
    longest_mm: Floats
    grindings_used: Ints
    growth_factor: Floats

    @classmethod
    def of(cls, envs: gym.vector.VectorEnv[Any, Any, Any], observations: Observation) -> Self:
        """Read the situations from a vector env.

        Args:
            envs: A ``RailSquatVectorEnv``, wrapped or not.
            observations: Its latest observations.

        Returns:
            What is known of each of its lines.
        """
        inner: Any = envs.unwrapped
        month, sections = inner._known()
        keys = "known_mean_mm", "known_longest_mm", "grindings_used", "growth_factor"
        return cls(inner.scenario, month, observations, *(sections[key].copy() for key in keys))

    @classmethod
    def of_one(cls, situation: Situation) -> Self:
        """Make a batch of one line.

        Args:
            situation: That line's situation.

        Returns:
            The batch, whose arrays have one row.
        """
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
        """Decide one month.

        Args:
            situation: What is known at the start of the month.

        Returns:
            For each section: 0 to wait, 1 to grind, 2 to replace, or 3 to inspect where the
            scenario offers that.
        """


class BatchAgent(ABC):
    """An agent that can play many episodes at once, which the benchmark does far faster.

    Any agent with ``act_batch`` is one. A line's actions must depend on that line alone, and not
    on the agent's seed.
    """

    @abstractmethod
    def act_batch(self, situations: Situations, /) -> Ints:
        """Decide one month on each line.

        Args:
            situations: What is known of the lines.

        Returns:
            A row for each line, with an action for each section.
        """

    def act(self, situation: Situation, /) -> Ints:
        """Decide one month on a single line, as a batch of one.

        Args:
            situation: What is known of the line.

        Returns:
            An action for each section.
        """
        actions: Ints = self.act_batch(Situations.of_one(situation))[0]
        return actions


AgentFactory = Callable[[Scenario, int], Agent]
