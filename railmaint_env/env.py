"""The Gymnasium environment."""

from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Observation
from railmaint_env.model.errors import InputError, suggest
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.readers.scenario_file import ScenarioSource, load_scenario
from railmaint_env.rendering.frame import Frame, frame_of
from railmaint_env.rendering.text import as_text
from railmaint_env.simulation.batch import Batch, SectionFuture, read_options
from railmaint_env.simulation.kernel import APPLIED, GROWTH, LONGEST, MEAN, USED
from railmaint_env.simulation.line import SurveySource
from railmaint_env.simulation.post_processing import PostProcessor

if TYPE_CHECKING:
    from railmaint_env.rendering.picture import Window


class RailSquatEnv(gym.Env[Observation, ArrayLike]):
    """Squats growing on a railway line, month by month (Su et al., 2017, Appendix A).

    ## Actions
    For each section: 0 to do nothing, 1 to grind, 2 to replace. An order that cannot be carried
    out leaves the section untreated and costs nothing; ``info["refused"]`` marks it.

    ## Observations
    For each section the mean, longest and spread of the squats' lengths, their number and the
    grindings used; then the time left and the survey's age. See ``decode_observation``.

    ## Rewards
    Minus the month's objective and a penalty for each section over the limit, scaled.
    ``info`` holds the unscaled truth, and is for the judge rather than the agent.

    ## Start
    The survey's squats. The seed fixes all growth and all new squats, whatever the actions.
    ``options={"growth": [1, 2, 3]}`` repeats a sequence of fast, average and slow months.

    ## End
    The scenario's last month gives ``terminated``. Nothing is ever truncated.

    ## Arguments
    - ``scenario``: a ``Scenario``, a built-in name, a TOML file or a mapping.
    - ``survey``: a ``Survey`` or a survey file, in place of the built-in synthetic line.
    - ``post_processor``: ``"scip"`` or ``"exact"``, to grind only what slots and clusters cover.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    - ``base``: the scenario that ``scenario`` overrides; each registered id sets its own.
    """

    metadata = {"render_modes": ["ansi", "rgb_array", "human"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        *,
        scenario: ScenarioSource = None,
        survey: SurveySource = None,
        post_processor: PostProcessor | str | None = None,
        render_mode: str | None = None,
        base: ScenarioSource = None,
    ) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"unknown render_mode {render_mode!r}. {suggest(render_mode, modes)}")
        self.render_mode = render_mode
        self._batch = Batch(load_scenario(scenario, base), survey, post_processor)
        self.observation_space = self._batch.observation_space
        self.action_space = self._batch.action_space
        self._growth_per_section = self.scenario.growth.per_section
        self._frame: Frame | None = None
        self._window: Window | None = None

    @property
    def scenario(self) -> Scenario:
        """The scenario in force, with its line settled."""
        return self._batch.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        growth = read_options(options)
        super().reset(seed=seed)
        observation = self._batch.reset([self.np_random], growth)
        if self.render_mode is not None:
            self._show(frame_of(self._batch, 0, None))
        return observation[0], {"month": 0}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        batch = self._batch
        orders = batch.read_orders(action, (batch.sections,))
        month = batch.step(orders)
        observation, totals, lengths, codes, work = month
        reward, objective, violation, severe = totals.ravel().tolist()
        applied = codes[APPLIED, 0]
        info = {
            "month": batch.month,
            "objective": objective,
            "violation": violation,
            "growth": codes[GROWTH, 0] if self._growth_per_section else codes.item(GROWTH, 0, 0),
            "severe_squats": int(severe),
            "mean_mm": lengths[MEAN, 0],
            "longest_mm": lengths[LONGEST, 0],
            "grindings_used": codes[USED, 0],
            "applied": applied,
            "refused": np.not_equal(applied, orders[0]),
            "disruption_cost": 0.0,
        }
        if work and work[0]:
            info.update(work=work[0], disruption_cost=work[0].disruption_cost)
        if self.render_mode is not None:
            self._show(frame_of(batch, 0, month))
        return observation[0], reward, batch.month == batch.horizon_months, False, info

    def survey(self) -> Survey:
        """The squats as an infrastructure manager knows them this month."""
        return self._batch.survey(0)

    def action_masks(self) -> Bools:
        """Whether each action is allowed, three to a section, as sb3-contrib expects."""
        masks: Bools = self._batch.action_masks()[0]
        return masks

    def _future(self) -> tuple[SectionFuture, ...]:
        """The episode's whole future, which the runner hands to ``hindsight`` alone."""
        return self._batch.future(0)

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn("render() needs a render_mode, as in gym.make(..., render_mode='ansi')")
            return None
        if self._frame is None:
            raise gym.error.ResetNeeded("call reset() before render()")
        if self.render_mode == "ansi":
            return as_text(self._frame)
        from railmaint_env.rendering.picture import Window, as_pixels

        if self.render_mode == "rgb_array":
            return as_pixels(self._frame)
        self._window = self._window or Window()
        self._window.show(self._frame, seconds=1 / self.metadata["render_fps"])
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_window": None}

    def _show(self, frame: Frame) -> None:
        self._frame = frame
        if self.render_mode == "human":
            self.render()
