"""The Gymnasium environment."""

import copy
from typing import TYPE_CHECKING, Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Floats, Observation
from railmaint_env.model.errors import InputError, suggest
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.readers.scenario_file import ScenarioSource, load_scenario
from railmaint_env.rendering.frame import Frame, frame_of
from railmaint_env.rendering.text import as_text
from railmaint_env.simulation.arguments import read_options, read_orders
from railmaint_env.simulation.batch import Batch, SectionFuture
from railmaint_env.simulation.branching import branch_of
from railmaint_env.simulation.info import InfoStyle, checked_style, info_arrays, route_info
from railmaint_env.simulation.line import SurveySource
from railmaint_env.simulation.post_processing import PostProcessor, Work
from railmaint_env.specs import HasWritableSpec

if TYPE_CHECKING:
    from railmaint_env.rendering.picture import Window

_BRANCH = 0xB7A


class RailSquatEnv(HasWritableSpec, gym.Env[Observation, ArrayLike]):
    """Squats growing on a railway line, month by month (Su et al., 2017, Appendix A).

    ## Actions
    For each section: 0 to do nothing, 1 to grind, 2 to replace, and with ``foot_inspection``
    3 to inspect. An order that cannot be carried out
    leaves the section untreated and costs nothing; ``info["refused"]`` marks it.

    ## Observations
    For each section the mean, longest and spread of the squats' lengths, their number and the
    grindings used; then the time left and the survey's age. With any of the route's mechanisms,
    each section also has its growth factor and a histogram, and with an ``estimate`` its
    uncertainty. See ``decode_observation``.

    ## Rewards
    Minus the month's objective and a penalty for each section over the limit, scaled.
    ``info`` holds the unscaled truth, and is for the judge rather than the agent.

    ## Start
    The survey's squats, or a drawn line. The seed fixes that line, all growth and all new squats,
    whatever the actions.
    ``options={"growth": [1, 2, 3]}`` repeats a sequence of fast, average and slow months.

    ## End
    The scenario's last month gives ``terminated``. Nothing is ever truncated.

    ## Arguments
    - ``scenario``: a ``Scenario``, a built-in name, a TOML file or a mapping.
    - ``survey``: a ``Survey``, a mapping of its arguments or a survey file, in place of the
      built-in synthetic line.
    - ``post_processor``: a name such as ``"exact"``, to grind only what slots and clusters cover.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    - ``info``: ``"arrays"`` for the same keys on reset and on every step, each a NumPy value of
      fixed type and shape; or ``"plain"``.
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
        info: InfoStyle = "plain",
    ) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"unknown render_mode {render_mode!r}. {suggest(render_mode, modes)}")
        self.render_mode = render_mode
        self._as_arrays = checked_style(info) == "arrays"
        self._attach(Batch(load_scenario(scenario, base), survey, post_processor))
        self.observation_space = self._batch.observation_space
        self.action_space = self._batch.action_space
        self._action_shape = (self._batch.sections,)
        self._has_rare_info = self.scenario.growth.per_section or self._batch.extras is not None
        self._frame: Frame | None = None
        self._window: Window | None = None

    @property
    def scenario(self) -> Scenario:
        """The scenario in force, with its line settled."""
        return self._batch.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        if options:  # Minari's recorder passes this option of its own on to the env
            options = {key: value for key, value in options.items() if key != "minari_autoseed"}
        growth = read_options(options)
        super().reset(seed=seed)
        observation = self._batch.reset([self.np_random], growth)
        if self.render_mode is not None:
            self._show(frame_of(self._batch, 0))
        return observation[0], self._info_arrays() if self._as_arrays else {"month": 0}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        batch = self._batch
        batch.step(read_orders(action, self._action_shape, batch.actions))
        month = batch.month
        observation, totals, mean_mm, longest_mm, used, applied, refused = self._latest
        reward, objective, violation, severe, cost, over_hard_limit, repairs = totals.item()
        if self._as_arrays:
            info = self._info_arrays()
        else:
            info = {
                "month": month,
                "objective": objective,
                "violation": violation,
                "growth": batch.state.growth.item(month - 1, 0, 0) + 1,
                "severe_squats": severe,
                "mean_mm": mean_mm.copy(),
                "longest_mm": longest_mm.copy(),
                "grindings_used": used.copy(),
                "applied": applied.copy(),
                "refused": refused.copy(),
                "disruption_cost": 0.0,
                "cost": cost,
                "over_hard_limit": over_hard_limit,
                "repairs": repairs,
            }
            if self._has_rare_info:
                info.update(self._rare_info())
        if self.render_mode is not None:
            self._show(frame_of(batch, 0))
        return observation.copy(), reward, month == batch.horizon_months, False, info

    def branch(self, seed: int | None = None) -> Self:
        """A copy with the same known present and a newly drawn future, for search and planning.

        A deep copy keeps the real future, so a search on copies is clairvoyant. A branch depends
        only on what an agent may know, and on ``seed``. With imperfect surveys, the true squats
        behind the estimate are drawn anew too.
        """
        twin = copy.copy(self)
        # A stream of its own: with the episode's seed, it would otherwise draw the real future.
        twin.np_random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_BRANCH,)))
        twin._attach(branch_of(self._batch, twin.np_random))
        return twin

    def work(self) -> Work | None:
        """The post-processor's plan for the latest month, if that had any grinding."""
        return self._batch.work[0]

    def survey(self) -> Survey:
        """The squats as an infrastructure manager knows them this month."""
        return self._batch.survey(0)

    def length_sd_mm(self) -> Floats:
        """The standard deviation of each length in ``survey()``. It is 0 without an estimate."""
        return self._batch.length_sd_mm(0)

    def action_masks(self) -> Bools:
        """Whether each action of each section is allowed, as sb3-contrib expects."""
        masks: Bools = self._batch.action_masks()[0]
        return masks

    def _future(self) -> tuple[SectionFuture, ...]:
        """The episode's whole future, which the runner hands to ``hindsight`` alone."""
        return self._batch.future(0)

    def _section_rewards(self) -> list[float]:
        """Each section's share of the latest reward, for the multi-agent env."""
        rewards: list[float] = self._batch.report.section_reward[0].tolist()
        return rewards

    def _section_values(self) -> Floats:
        """What each section is worth by what is known, for paying wear as it happens."""
        values: Floats = self._batch.section_values()[0]
        return values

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._attach(self._batch)  # a copied view would no longer look into the batch

    def _attach(self, batch: Batch) -> None:
        """Keep views of the batch's one line, which cost more to make than to copy."""
        report = batch.report
        rows = report.mean_mm, report.longest_mm, report.grindings_used, report.applied
        self._batch = batch
        self._latest = (
            report.observation[0],
            report.totals,
            *(each[0] for each in (*rows, report.refused)),
        )

    def _info_arrays(self) -> dict[str, Any]:
        return {key: values[0] for key, values in info_arrays(self._batch).items()}

    def _rare_info(self) -> dict[str, Any]:
        """What the plain ``info`` has only in some scenarios, or in some months."""
        batch = self._batch
        info: dict[str, Any] = {key: values[0] for key, values in route_info(batch).items()}
        if batch.scenario.growth.per_section:
            info["growth"] = batch.state.growth[batch.month - 1, 0] + np.int64(1)
        if work := self.work():
            info.update(work=work, disruption_cost=work.disruption_cost)
        return info

    def _show(self, frame: Frame) -> None:
        self._frame = frame
        if self.render_mode == "human":
            self.render()
