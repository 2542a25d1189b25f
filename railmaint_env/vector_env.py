"""The native vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Floats, Ints, Observation
from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.readers.scenario_file import ScenarioSource, load_scenario
from railmaint_env.rendering.frame import frame_of
from railmaint_env.rendering.text import as_text
from railmaint_env.simulation.arguments import read_options, read_orders
from railmaint_env.simulation.batch import Batch
from railmaint_env.simulation.info import InfoStyle, checked_style, info_arrays
from railmaint_env.simulation.line import SurveySource
from railmaint_env.simulation.post_processing import PostProcessor, Work
from railmaint_env.simulation.state import Records
from railmaint_env.specs import HasWritableSpec

_AUTORESET_MODES = (AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP)


class RailSquatVectorEnv(HasWritableSpec, VectorEnv[Any, Any, Any]):
    """Many copies of ``RailSquatEnv``, stepped by one call of the same compiled code.

    After ``reset(seed=s)``, copy i gives exactly what the single env gives with seed s + i, in
    later episodes too. All copies start and end their episodes together.

    Args:
        num_envs: The number of copies.
        scenario: A ``Scenario``, a built-in name, a TOML file or a mapping. It overrides ``base``.
        survey: The squats to start from, in place of the built-in or drawn ones: a ``Survey``, a
            mapping of its arguments, or a survey file.
        post_processor: ``"exact"``, ``"scip"``, ``"joint"`` or a callable. It books track closures,
            and only the stretches that fit in them are ground. With None, whole sections are.
        render_mode: ``"ansi"``, ``"rgb_array"`` or None.
        base: The scenario that ``scenario`` overrides. Each registered id sets its own.
        autoreset_mode: Gymnasium's ``"NextStep"`` or ``"SameStep"``. Gymnasium's vector wrappers
            for observations, such as ``NormalizeObservation``, accept only ``"NextStep"``.
        threads: By default, as many of the cores as the batch is large enough to use.
        info: ``"plain"``, or ``"arrays"`` for the same keys on reset and on every step, each a
            NumPy value of fixed type and shape.
        max_episode_steps: Truncates episodes, as Gymnasium's ``TimeLimit`` does.

    Raises:
        InputError: If an argument is invalid, or the batch would not fit in memory.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("railmaint_env:RailSquat-v0", num_envs=8)
        >>> observations, info = envs.reset(seed=0)
        >>> envs.step(envs.action_space.sample())[1].shape
        (8,)
    """

    metadata = {  # noqa: RUF012
        "render_modes": ["ansi", "rgb_array"],
        "render_fps": 4,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioSource = None,
        survey: SurveySource = None,
        post_processor: PostProcessor | str | None = None,
        render_mode: str | None = None,
        base: ScenarioSource = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        info: InfoStyle = "plain",
        max_episode_steps: int | None = None,
    ) -> None:
        if max_episode_steps not in (None, -1) and not (
            isinstance(max_episode_steps, int | np.integer) and max_episode_steps > 0
        ):
            raise InputError(f"max_episode_steps must be at least 1, not {max_episode_steps!r}")
        if num_envs < 1:
            raise InputError(f"num_envs must be at least 1, not {num_envs}")
        if render_mode not in (None, "ansi", "rgb_array"):
            raise InputError(f"a vector env renders 'ansi' or 'rgb_array', not {render_mode!r}")
        modes = [mode for mode in _AUTORESET_MODES if autoreset_mode in (mode, mode.value)]
        if not modes:
            raise InputError(f"autoreset_mode is 'NextStep' or 'SameStep', not {autoreset_mode!r}")
        self.autoreset_mode = modes[0]
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.num_envs = num_envs
        self.render_mode = render_mode
        self._batch = Batch(
            load_scenario(scenario, base), survey, post_processor, num_envs, threads
        )
        self.single_observation_space = self._batch.observation_space
        self.single_action_space = self._batch.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._generators: list[np.random.Generator] = []
        self._as_arrays = checked_style(info) == "arrays"
        self._max_episode_steps = None if max_episode_steps == -1 else max_episode_steps
        horizon = self._batch.horizon_months
        self._last_month = min(horizon, self._max_episode_steps or horizon)

    @property
    def scenario(self) -> Scenario:
        """The scenario in force, with the line's extent and sections filled in."""
        return self._batch.scenario

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode in every copy.

        Args:
            seed: One number s, which gives copy i the seed s + i, or a seed for each copy.
            options: Those of the single env, for all copies.

        Returns:
            The first observations, and ``info``.

        Raises:
            InputError: If an option is invalid, or there is not one seed for each copy.
        """
        growth = read_options(options)
        if isinstance(seed, int | np.integer):
            seed = range(seed, seed + self.num_envs)
        seeds = [None] * self.num_envs if seed is None else seed
        if len(seeds) != self.num_envs:
            raise InputError(f"got {len(seeds)} seeds for {self.num_envs} copies")
        self._generators = [
            self._generators[i] if each is None and self._generators else np_random(each)[0]
            for i, each in enumerate(seeds)
        ]
        super().reset(seed=seeds[0])
        return self._restart(growth)

    def step(self, actions: ArrayLike) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        """Play one month in every copy, or start new episodes as ``autoreset_mode`` says.

        Args:
            actions: A row for each copy, with one number for each section.

        Returns:
            The observations, rewards, ``terminated``, ``truncated`` and ``info``, each by copy.

        Raises:
            InputError: If the actions have the wrong shape, or a value that is not on offer.
            ResetNeeded: If no episode has started.
        """
        batch = self._batch
        orders = read_orders(actions, (self.num_envs, batch.sections), batch.actions)
        if batch.month == self._last_month:
            observation, info = self._restart()
            terminated = self._for_each_copy(False)
            truncated = self._for_each_copy(False)
            return observation, np.zeros(self.num_envs), terminated, truncated, info

        batch.step(orders)
        observation = batch.report.observation.copy()
        info = self._info()
        reward = batch.report.totals["reward"].copy()
        terminated = self._for_each_copy(batch.month == batch.horizon_months)
        truncated = self._for_each_copy(batch.month == self._max_episode_steps)
        if batch.month == self._last_month and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = {
                "final_obs": np.fromiter(observation, object, self.num_envs),
                "final_info": info,
            }
            observation, info = self._restart()
            info.update(self._with_masks(final))
        return observation, reward, terminated, truncated, info

    def work(self, index: int) -> Work | None:
        """Get the post-processor's plan for one copy's latest month.

        Args:
            index: The copy.

        Returns:
            The plan, or None if there is no post-processor or nothing was ground.
        """
        return self._batch.work[index]

    def survey(self, index: int) -> Survey:
        """List one copy's squats as an infrastructure manager knows them this month.

        Args:
            index: The copy.

        Returns:
            The true squats if surveys are perfect, and otherwise their estimates.

        Raises:
            ResetNeeded: If no episode has started.
        """
        return self._batch.survey(index)

    def length_sd_mm(self, index: int) -> Floats:
        """Say how uncertain the lengths in ``survey(index)`` are.

        Args:
            index: The copy.

        Returns:
            The standard deviation of each length, in the same order. It is 0 without an estimate.

        Raises:
            ResetNeeded: If no episode has started.
        """
        return self._batch.length_sd_mm(index)

    def action_masks(self) -> Bools:
        """Say which actions are allowed.

        Returns:
            The single env's masks, one row for each copy.

        Raises:
            ResetNeeded: If no episode has started.
        """
        return self._batch.action_masks()

    def render(self) -> tuple[Any, ...] | None:
        """Show each copy as it is known.

        Returns:
            A text or an array of pixels for each copy, or None without a ``render_mode``.
        """
        if self.render_mode is None:
            return None
        frames = (frame_of(self._batch, copy) for copy in range(self.num_envs))
        if self.render_mode == "ansi":
            return tuple(map(as_text, frames))
        from railmaint_env.rendering.picture import as_pixels

        return tuple(map(as_pixels, frames))

    def _known(self) -> tuple[int, Records]:
        """The month and each copy's sections, for ``Situations``."""
        return self._batch.month, self._batch.state.sections

    def _section_values(self) -> Floats:
        """What each section is worth by what is known, for paying wear as it happens."""
        return self._batch.section_values()

    def _restart(self, growth: Ints | None = None) -> tuple[Observation, dict[str, Any]]:
        observation = self._batch.reset(self._generators, growth)
        if self._as_arrays:
            return observation, self._info()
        return observation, self._with_masks({"month": np.zeros(self.num_envs, np.int64)})

    def _info(self) -> dict[str, Any]:
        info = self._with_masks(info_arrays(self._batch, section_reward=self._as_arrays))
        if self._batch.post_processor is not None and not self._as_arrays:
            for copy, work in enumerate(self._batch.work):
                if work:
                    self._add_info(info, {"work": work}, copy)
        return info

    def _for_each_copy(self, value: bool) -> Bools:
        return np.full(self.num_envs, value)

    def _with_masks(self, info: dict[str, Any]) -> dict[str, Any]:
        """``info`` with Gymnasium's ``_key`` masks, which say that every copy has each value."""
        masks = np.ones((len(info), self.num_envs), np.bool_)
        return info | {f"_{key}": mask for key, mask in zip(info, masks, strict=True)}
