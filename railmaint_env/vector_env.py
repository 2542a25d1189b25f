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
from railmaint_env.simulation.batch import Batch, Month, read_options
from railmaint_env.simulation.kernel import APPLIED, GROWTH, LONGEST, MEAN, USED
from railmaint_env.simulation.line import SurveySource
from railmaint_env.simulation.post_processing import PostProcessor

_AUTORESET_MODES = (AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP)


class RailSquatVectorEnv(VectorEnv[Any, Any, Any]):
    """Many copies of ``RailSquatEnv``, stepped by one call of the same kernel.

    After ``reset(seed=s)``, copy i gives exactly what the single env gives with seed s + i, in
    later episodes too. All copies start and end their episodes together.

    It takes the single env's arguments, and:
    - ``autoreset_mode``: Gymnasium's ``NEXT_STEP`` (the default) or ``SAME_STEP``.
    - ``threads``: by default as many of the cores as the batch is large enough to use.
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
    ) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs must be at least 1, not {num_envs}")
        if render_mode not in (None, "ansi", "rgb_array"):
            raise InputError(f"a vector env renders 'ansi' or 'rgb_array', not {render_mode!r}")
        modes = [mode for mode in _AUTORESET_MODES if autoreset_mode in (mode, mode.value)]
        if not modes:
            raise InputError(f"autoreset_mode is 'NextStep' or 'SameStep', not {autoreset_mode!r}")
        self.autoreset_mode = modes[0]
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.num_envs, self.render_mode = num_envs, render_mode
        self._batch = Batch(
            load_scenario(scenario, base), survey, post_processor, num_envs, threads
        )
        self.single_observation_space = self._batch.observation_space
        self.single_action_space = self._batch.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._generators: list[np.random.Generator] = []
        self._last: Month | None = None

    @property
    def scenario(self) -> Scenario:
        """The scenario in force, with its line settled."""
        return self._batch.scenario

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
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
        batch = self._batch
        orders = batch.read_orders(actions, (self.num_envs, batch.sections))
        never = np.zeros(self.num_envs, np.bool_)
        if batch.month == batch.horizon_months:
            observation, info = self._restart()
            return observation, np.zeros(self.num_envs), never.copy(), never, info

        month = batch.step(orders)
        self._last = month if self.render_mode else None
        observation, info = month.observation, self._info(month, orders)
        ended = batch.month == batch.horizon_months
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = {
                "final_obs": np.fromiter(observation, object, self.num_envs),
                "final_info": info,
            }
            observation, info = self._restart()
            info.update(self._masked(final))
        return observation, month.totals[0], np.full(self.num_envs, ended), never, info

    def survey(self, index: int) -> Survey:
        """The squats of one copy as an infrastructure manager knows them this month."""
        return self._batch.survey(index)

    def action_masks(self) -> Bools:
        """The single env's masks, one row for each copy."""
        return self._batch.action_masks()

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        frames = (frame_of(self._batch, copy, self._last) for copy in range(self.num_envs))
        if self.render_mode == "ansi":
            return tuple(map(as_text, frames))
        from railmaint_env.rendering.picture import as_pixels

        return tuple(map(as_pixels, frames))

    def _restart(self, growth: Ints | None = None) -> tuple[Observation, dict[str, Any]]:
        self._last = None
        observation = self._batch.reset(self._generators, growth)
        return observation, self._masked({"month": np.zeros(self.num_envs, np.int64)})

    def _info(self, month: Month, orders: Ints) -> dict[str, Any]:
        _, objective, violation, severe = month.totals
        growth = month.codes[GROWTH]
        info = self._masked(
            {
                "month": np.full(self.num_envs, self._batch.month),
                "objective": objective,
                "violation": violation,
                "growth": growth if self.scenario.growth.per_section else growth[:, 0],
                "severe_squats": severe.astype(np.int64),
                "mean_mm": month.lengths[MEAN],
                "longest_mm": month.lengths[LONGEST],
                "grindings_used": month.codes[USED],
                "applied": month.codes[APPLIED],
                "refused": month.codes[APPLIED] != orders,
                "disruption_cost": np.zeros(self.num_envs),
            }
        )
        for copy, work in enumerate(month.work or ()):
            if work:
                self._add_info(info, {"work": work}, copy)
                info["disruption_cost"][copy] = work.disruption_cost
        return info

    def _masked(self, info: dict[str, Any]) -> dict[str, Any]:
        """``info`` with Gymnasium's ``_key`` masks, which say that every copy has each value."""
        masks = np.ones((len(info), self.num_envs), np.bool_)
        return info | {f"_{key}": mask for key, mask in zip(info, masks, strict=True)}
