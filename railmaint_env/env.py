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
    from railmaint_env.rendering.picture import PictureWindow

# Any number will do: it keeps a branch's random stream apart from that of an episode.
_BRANCH_STREAM = 0xB7A


class RailSquatEnv(HasWritableSpec, gym.Env[Observation, ArrayLike]):
    """Squats growing on a railway line, month by month (Su et al., 2017, Appendix A).

    **Actions.** For each section: 0 waits, 1 grinds and 2 replaces. With ``foot_inspection``,
    3 inspects. An order that cannot be carried out leaves the section untreated and costs nothing.
    ``info["refused"]`` marks it.

    **Observations.** For each section: the mean, longest and spread of the squats' lengths, their
    number, and the grindings used. The route adds a growth factor and a histogram, and an
    ``estimate`` adds its uncertainty. The last two values are the time left and the survey's age.
    ``decode_observation`` names them all.

    **Rewards.** Minus the month's objective and a penalty for each section over a hard limit,
    times ``costs.reward_scale``. ``info`` holds the unscaled truth, so a policy must not read it.

    **Start.** The survey's squats, or a drawn line. The seed fixes that line, all growth and all
    new squats, whatever the actions.

    **End.** The scenario's last month gives ``terminated``. Nothing is ever truncated.

    Args:
        scenario: A ``Scenario``, a built-in name, a TOML file or a mapping. It overrides ``base``.
        survey: The squats to start from, in place of the built-in or drawn ones: a ``Survey``, a
            mapping of its arguments, or a survey file.
        post_processor: ``"exact"``, ``"scip"``, ``"joint"`` or a callable. It books track closures,
            and only the stretches that fit in them are ground. With None, whole sections are.
        render_mode: ``"ansi"``, ``"rgb_array"``, ``"human"`` or None.
        base: The scenario that ``scenario`` overrides. Each registered id sets its own.
        info: ``"plain"``, or ``"arrays"`` for the same keys on reset and on every step, each a
            NumPy value of fixed type and shape.

    Raises:
        InputError: If an argument is invalid, or the survey does not lie on the scenario's line.

    Examples:
        >>> env = gym.make("railmaint_env:RailSquat-v0")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step([0, 1, 0, 0, 2])
        >>> info["grindings_used"].tolist()
        [7, 9, 7, 7, 0]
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
        self._has_optional_info = self.scenario.growth.per_section or self._batch.extras is not None
        self._frame: Frame | None = None
        self._window: PictureWindow | None = None

    @property
    def scenario(self) -> Scenario:
        """The scenario in force, with the line's extent and sections filled in."""
        return self._batch.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode.

        Args:
            seed: Fixes the line, its growth, its new squats and the surveys' errors. With None, the
                env's random generator goes on from the last episode.
            options: ``{"growth": [1, 2, 3]}`` repeats that sequence of fast, average and slow
                months, in place of random ones.

        Returns:
            The first observation, and ``info``.

        Raises:
            InputError: If an option is unknown or invalid.
        """
        if options:  # Minari's recorder passes this option of its own on to the env
            options = {key: value for key, value in options.items() if key != "minari_autoseed"}
        growth = read_options(options)
        super().reset(seed=seed)
        observation = self._batch.reset([self.np_random], growth)
        if self.render_mode is not None:
            self._show(frame_of(self._batch, 0))
        return observation[0], self._info_arrays() if self._as_arrays else {"month": 0}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Play one month. An error leaves the env as it was.

        Args:
            action: One number for each section.

        Returns:
            The observation, the reward, ``terminated``, ``truncated`` and ``info``.
            ``info["objective"]`` is the month's cost in money. ``info["cost"]`` is the constraint
            signal of safe RL: the number of sections over a limit or under a speed restriction.

        Raises:
            InputError: If the action has the wrong shape, or a value that is not on offer.
            ResetNeeded: If no episode has started, or the episode has ended.
        """
        batch = self._batch
        batch.step(read_orders(action, self._action_shape, batch.actions))
        month = batch.month
        observation, totals, mean_mm, longest_mm, used, applied, refused = self._report_views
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
            if self._has_optional_info:
                info.update(self._optional_info())
        if self.render_mode is not None:
            self._show(frame_of(batch, 0))
        return observation.copy(), reward, month == batch.horizon_months, False, info

    def branch(self, seed: int | None = None) -> Self:
        """Copy the known present and draw a new future, for search and planning.

        A deep copy keeps the real future, so a search on deep copies is clairvoyant. A branch
        depends only on what an agent may know, and on ``seed``. With imperfect surveys, the true
        squats behind the estimate are drawn anew too.

        Args:
            seed: Picks the future. With None it is random.

        Returns:
            A new env in the same month. Stepping it leaves this one alone.

        Raises:
            ResetNeeded: If no episode has started.
        """
        branch = copy.copy(self)
        # Without a stream of its own, a branch with the episode's seed would draw the real future.
        stream = np.random.SeedSequence(seed, spawn_key=(_BRANCH_STREAM,))
        branch.np_random = np.random.default_rng(stream)
        branch._attach(branch_of(self._batch, branch.np_random))
        return branch

    def work(self) -> Work | None:
        """Get the post-processor's plan for the latest month.

        Returns:
            The plan, or None if there is no post-processor or nothing was ground.
        """
        return self._batch.work[0]

    def survey(self) -> Survey:
        """List the squats as an infrastructure manager knows them this month.

        Returns:
            The true squats if surveys are perfect, and otherwise their estimates.

        Raises:
            ResetNeeded: If no episode has started.
        """
        return self._batch.survey(0)

    def length_sd_mm(self) -> Floats:
        """Say how uncertain the lengths in ``survey()`` are.

        Returns:
            The standard deviation of each length, in the same order. It is 0 without an estimate.

        Raises:
            ResetNeeded: If no episode has started.
        """
        return self._batch.length_sd_mm(0)

    def action_masks(self) -> Bools:
        """Say which actions are allowed, in the form that sb3-contrib expects.

        Only the grinding of a worn-out rail is masked. Monthly limits can still refuse an order.

        Returns:
            A flat array, with a flag for each action of each section in turn.

        Raises:
            ResetNeeded: If no episode has started.
        """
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
        """Show the line as it is known, with the latest month's work.

        Returns:
            Text for ``"ansi"``, an array of pixels for ``"rgb_array"``, and otherwise None.

        Raises:
            ResetNeeded: If no episode has started.
        """
        if self.render_mode is None:
            gym.logger.warn("render() needs a render_mode, as in gym.make(..., render_mode='ansi')")
            return None
        if self._frame is None:
            raise gym.error.ResetNeeded("call reset() before render()")
        if self.render_mode == "ansi":
            return as_text(self._frame)
        from railmaint_env.rendering.picture import PictureWindow, as_pixels

        if self.render_mode == "rgb_array":
            return as_pixels(self._frame)
        self._window = self._window or PictureWindow()
        self._window.show(self._frame, seconds=1 / self.metadata["render_fps"])
        return None

    def close(self) -> None:
        """Close the window of the render mode ``"human"``, if there is one."""
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_window": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._attach(self._batch)  # a copied view would no longer look into the batch

    def _attach(self, batch: Batch) -> None:
        """Use ``batch``, and keep views of its one line, so that a step need not make them."""
        report = batch.report
        self._batch = batch
        self._report_views = (
            report.observation[0],
            report.totals,
            report.mean_mm[0],
            report.longest_mm[0],
            report.grindings_used[0],
            report.applied[0],
            report.refused[0],
        )

    def _info_arrays(self) -> dict[str, Any]:
        return {key: values[0] for key, values in info_arrays(self._batch).items()}

    def _optional_info(self) -> dict[str, Any]:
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
