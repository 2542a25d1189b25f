"""A batch of lines that go through their months together: the inside of both envs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import MultiDiscrete
from numpy.typing import ArrayLike

from railmaint_env.compiled import bound_to
from railmaint_env.model.arrays import Bools, Floats, Ints, Observation
from railmaint_env.model.laws import GRIND, effect_table, squat_laws
from railmaint_env.model.limits import has_route_rules
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation import kernel
from railmaint_env.simulation.arguments import ACTIONS
from railmaint_env.simulation.future import empty_scratch
from railmaint_env.simulation.line import SurveySource, lay_out
from railmaint_env.simulation.observation import observation_space
from railmaint_env.simulation.post_processing import PostProcessor, Work, find_post_processor
from railmaint_env.simulation.rules import rules_of
from railmaint_env.simulation.state import Start, empty_arrays
from railmaint_env.simulation.threads import run_in_parts, usable_cores
from railmaint_env.simulation.treatment import admit

# Below this many squats to a thread, waking the thread costs more than it saves.
_SQUATS_PER_THREAD = 100_000


@dataclass(frozen=True)
class SectionFuture:
    """All that will befall one section, from the start of an episode.

    ``length_mm`` is each squat's length at the start or at birth. ``born[m]`` of them exist at
    the start of month m, whose growth is ``growth[m]``, 0 being fast.
    """

    length_mm: Floats
    born: Ints
    growth: Ints
    growth_factor: float = 1.0


class Batch:
    """``copies`` lines, all in the same month. ``report`` and ``work`` hold the latest month's."""

    def __init__(
        self,
        scenario: Scenario,
        survey: SurveySource = None,
        post_processor: PostProcessor | str | None = None,
        copies: int = 1,
        threads: int | None = None,
    ) -> None:
        self.scenario, squats = lay_out(scenario, survey)
        self.post_processor = find_post_processor(post_processor)
        self.copies, self.sections = copies, self.scenario.line.sections
        self.horizon_months = self.scenario.horizon_months
        self.observation_space = observation_space(self.scenario)
        self.action_space = MultiDiscrete([len(ACTIONS)] * self.sections)
        self.rules, self.laws = rules_of(self.scenario), squat_laws(self.scenario)
        self._effects = effect_table(self.laws)
        self.month = -1
        self.work: list[Work | None] = [None] * copies

        drawn = self.scenario.drawn_lines
        self.start_room = self.sections * drawn.max_squats if drawn.enabled else len(squats)
        self.allocate(self.start_room)
        self._start = _start_of(self.scenario, squats)
        self._grindings_used = np.resize(self.scenario.line.grindings_used, self.sections)
        if threads is None:
            usual = self.sections * drawn.median_squats if drawn.enabled else len(squats)
            threads = min(usable_cores(), int(copies * usual) // _SQUATS_PER_THREAD)
        self.threads = max(1, min(threads, copies))

    def allocate(self, squats: int) -> None:
        """Make new, empty arrays, for lines that start with up to so many squats."""
        scenario = self.scenario
        plain = scenario.inspection.is_perfect and not has_route_rules(scenario)
        with_extras = not plain or self.post_processor is not None
        arrays = empty_arrays(scenario, squats, self.copies, with_extras)
        self.state, self.extras, self.report = arrays
        self._orders = np.zeros((self.copies, self.sections), np.int64)
        self._step: Any = None

    def reset(self, generators: Sequence[np.random.Generator], growth: Ints | None) -> Observation:
        """Start an episode in each copy. ``growth``, from ``read_options``, replaces the draws."""
        self.state.lines["key"] = [generator.bit_generator.random_raw() for generator in generators]
        self.state.sections["grindings_used"] = self._grindings_used
        run_in_parts(self._reset, self.copies, self.threads)
        if growth is not None:
            self.state.growth[:] = np.resize(growth - 1, self.horizon_months)[:, None, None]
        self.month, self.work = 0, [None] * self.copies
        return self.report.observation.copy()

    def step(self, orders: ArrayLike) -> None:
        """Take every copy through one month of checked orders. An error changes nothing."""
        if not 0 <= self.month < self.horizon_months:
            self.require_reset()
            raise ResetNeeded("the episode has ended; call reset() before the next step()")
        self._orders[...] = orders
        if self.post_processor is not None:
            self._post_process(self.post_processor)
        if self._step is None:
            inputs = self.state, self.extras, self.report, self.rules, self._effects, self._orders
            if self.post_processor is None:
                self._step = bound_to(kernel.step, inputs, (0, 0, 0))
            else:  # its arrays are new each month, so binding them would save nothing
                self._step = partial(kernel.step, *inputs)
        if self.threads == 1:
            self._step(self.month, 0, self.copies)
        else:
            run_in_parts(partial(self._step, self.month), self.copies, self.threads)
        self.month += 1

    def survey(self, copy: int) -> Survey:
        """The squats as they are known: the latest survey, carried forward by the model."""
        return Survey(*self.known_squats(copy)[1:])

    def known_squats(self, copy: int) -> tuple[Ints, Floats, Floats]:
        """How many squats are known in each section; then their positions and their lengths."""
        self.require_reset()
        state, extras = self.state, None if self.scenario.inspection.is_perfect else self.extras
        counts = extras.accounts["seen"][copy] if extras else state.born[copy, self.month]
        starts = state.sections["first"][copy] - np.cumsum(counts) + counts
        known = np.repeat(starts, counts) + np.arange(counts.sum())
        if extras is None:
            return counts, state.position_km[copy, known], state.length_mm[copy, known]
        squats = extras.estimate_of[copy, known]
        return counts, state.position_km[copy, squats], extras.estimate_mm[copy, known]

    def action_masks(self) -> Bools:
        """For each copy, whether each action is allowed: three values for each section."""
        self.require_reset()
        masks = np.ones((self.copies, self.sections, len(ACTIONS)), np.bool_)
        used = self.state.sections["grindings_used"]
        masks[..., GRIND] = used < self.scenario.grinding.max_grindings
        return masks.reshape(self.copies, -1)

    def future(self, copy: int) -> tuple[SectionFuture, ...]:
        """The truth about each section, past what any survey shows. Only before the first step."""
        if self.month != 0:
            raise ResetNeeded("the future can be read only straight after reset()")
        state, sections = self.state, self.state.sections[copy]
        return tuple(
            SectionFuture(
                state.length_mm[copy, first : first + state.born[copy, -1, index]].copy(),
                state.born[copy, :, index].astype(np.int64),
                state.growth[:, copy, index].astype(np.int64),
                factor,
            )
            for index, (first, factor) in enumerate(sections[["first", "growth_factor"]].tolist())
        )

    def require_reset(self) -> None:
        """Raise unless an episode has started."""
        if self.month < 0:
            raise ResetNeeded("no episode has started; call reset() first")

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_step": None}

    def _reset(self, low: int, high: int) -> None:
        start = self._start
        if self.scenario.drawn_lines.enabled:
            start = Start(start.edges_km, start.first.copy(), *np.empty((2, self.start_room)))
        scratch = empty_scratch(self.scenario)
        kernel.reset(self.state, self.extras, self.report, self.rules, start, scratch, low, high)

    def _post_process(self, post_processor: PostProcessor) -> None:
        work: list[Work | None] = [None] * self.copies
        applied = np.empty(self.sections, np.int64)
        for copy in np.flatnonzero((self._orders == GRIND).any(axis=1)).tolist():
            if admit(self._orders[copy], self.state.sections[copy], self.rules[0], applied):
                work[copy] = post_processor(self.scenario, self.survey(copy), applied == GRIND)
        # NaN encloses no squat, and one spare row keeps "no stretch" apart from "whole sections".
        rows = 1 + max((len(each.stretches_km) for each in work if each), default=0)
        stretches_km = np.full((self.copies, rows, 2), np.nan)
        for copy, each in enumerate(work):
            if each and len(each.stretches_km):
                stretches_km[copy, : len(each.stretches_km)] = each.stretches_km
        disruption = np.array([each.disruption_cost if each else 0.0 for each in work], np.float64)
        assert self.extras is not None
        self.extras = self.extras._replace(stretches_km=stretches_km, disruption=disruption)
        self.work, self._step = work, None


def _start_of(scenario: Scenario, squats: Survey) -> Start:
    line = scenario.line
    first = np.searchsorted(line.section_of(squats.position_km), np.arange(line.sections + 1))
    return Start(line.edges_km, first, squats.position_km.copy(), squats.length_mm.copy())
