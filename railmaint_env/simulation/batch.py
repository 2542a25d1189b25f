"""A batch of lines that go through their months together: the inside of both envs."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import MultiDiscrete, flatdim
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Floats, Ints, Observation
from railmaint_env.model.errors import InputError, suggest
from railmaint_env.model.laws import GRIND, NOTHING, REPLACE, squat_laws
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation import kernel
from railmaint_env.simulation.line import SurveySource, lay_out
from railmaint_env.simulation.observation import observation_space
from railmaint_env.simulation.post_processing import PostProcessor, Work, find_post_processor
from railmaint_env.simulation.state import empty_state, rules_of

_ACTIONS = frozenset((NOTHING, GRIND, REPLACE))
# Below this many squats to a thread, waking the thread costs more than it saves.
_SQUATS_PER_THREAD = 100_000


class Month(NamedTuple):
    """What a step gives, for each copy. The kernel names the rows of the middle three."""

    observation: Observation
    totals: Floats
    lengths: Floats
    codes: Ints
    work: list[Work | None] | None


@dataclass(frozen=True)
class SectionFuture:
    """All that will befall one section, from the start of an episode.

    ``length_mm`` is each squat's length at the start or at birth. ``born[m]`` of them exist at
    the start of month m, whose growth is ``growth[m]``, 0 being fast.
    """

    length_mm: Floats
    born: Ints
    growth: Ints


class Batch:
    """``copies`` lines, all in the same month."""

    def __init__(
        self,
        scenario: Scenario,
        survey: SurveySource = None,
        post_processor: PostProcessor | str | None = None,
        copies: int = 1,
        threads: int | None = None,
    ) -> None:
        self.scenario, self.start = lay_out(scenario, survey)
        self.post_processor = find_post_processor(post_processor)
        self.copies, self.sections = copies, self.scenario.line.sections
        self.horizon_months = self.scenario.horizon_months
        self.observation_space = observation_space(self.sections)
        self.action_space = MultiDiscrete([len(_ACTIONS)] * self.sections)
        self.state = empty_state(self.scenario, len(self.start), copies)
        self.month = -1
        if threads is None:
            threads = min(usable_cores(), copies * len(self.start) // _SQUATS_PER_THREAD)
        self.threads = max(1, min(threads, copies))

        self._rules, self._laws = rules_of(self.scenario), squat_laws(self.scenario)
        self._observation_shape = (copies, flatdim(self.observation_space))
        self._whole_sections = np.empty((copies, 0, 2))
        section = self.scenario.line.section_of(self.start.position_km)
        self._start = (
            self.scenario.line.edges_km,
            np.searchsorted(section, np.arange(self.sections + 1)),
            self.start.position_km.copy(),
            self.start.length_mm.copy(),
        )

    def reset(self, generators: Sequence[np.random.Generator], growth: Ints | None) -> Observation:
        """Start an episode in each copy. ``growth``, from ``read_options``, replaces the draws."""
        self.state.key[:] = [generator.bit_generator.random_raw() for generator in generators]
        self.state.grindings_used[:] = self.scenario.line.grindings_used
        observation = np.empty(self._observation_shape, np.float32)
        self._run(kernel.reset, self.state, self._rules, *self._start, observation)
        if growth is not None:
            self.state.growth[:] = np.resize(growth - 1, self.horizon_months)[:, None]
        self.month = 0
        return observation

    def read_orders(self, action: ArrayLike, shape: tuple[int, ...]) -> Ints:
        """``action`` checked, as one row of orders for each copy."""
        try:
            orders = np.asarray(action)
        except ValueError:
            raise InputError(f"an action must have shape {shape}; its rows differ") from None
        if orders.shape != shape:
            raise InputError(
                f"an action must have shape {shape}, a value for each section, not {orders.shape}"
            )
        if orders.dtype.kind not in "iuf":
            valid = False
        elif orders.ndim == 1 or orders.dtype.kind == "f":
            valid = _ACTIONS.issuperset(orders.ravel().tolist())
        else:
            valid = orders.min() >= NOTHING and orders.max() <= REPLACE
        if not valid:
            raise InputError(
                f"an action holds only 0 (nothing), 1 (grind) and 2 (replace), not {orders}"
            )
        return orders.astype(np.int64, order="C").reshape(self.copies, self.sections)

    def step(self, orders: Ints) -> Month:
        """Take every copy through one month. An error leaves the state as it was."""
        if not 0 <= self.month < self.horizon_months:
            self._require_reset()
            raise ResetNeeded("the episode has ended; call reset() before the next step()")
        work, stretches_km = None, self._whole_sections
        if self.post_processor is not None:
            work, stretches_km = self._post_process(self.post_processor, orders)
        observation = np.empty(self._observation_shape, np.float32)
        totals = np.empty((4, self.copies))
        lengths = np.empty((2, self.copies, self.sections))
        codes = np.empty((3, self.copies, self.sections), np.int64)
        inputs = (self.state, self._rules, self._laws, self.month, orders, stretches_km)
        self._run(kernel.step, *inputs, observation, totals, lengths, codes)
        self.month += 1
        return Month(observation, totals, lengths, codes, work)

    def survey(self, copy: int) -> Survey:
        """The squats as they are known: the latest survey, carried forward by the model."""
        self._require_reset()
        state = self.state
        if self.scenario.inspection.is_perfect:
            counts, km, mm = state.born[copy, self.month], state.position_km, state.length_mm
        else:
            counts, km, mm = state.seen[copy], state.estimate_km, state.estimate_mm
        starts = state.first[copy] - np.cumsum(counts) + counts
        known = np.repeat(starts, counts) + np.arange(counts.sum())
        return Survey(km[copy, known], mm[copy, known])

    def action_masks(self) -> Bools:
        """For each copy, whether each action is allowed: three values for each section."""
        self._require_reset()
        masks = np.ones((self.copies, self.sections, len(_ACTIONS)), np.bool_)
        masks[..., GRIND] = self.state.grindings_used < self.scenario.grinding.max_grindings
        return masks.reshape(self.copies, -1)

    def future(self, copy: int) -> tuple[SectionFuture, ...]:
        """The truth about each section, past what any survey shows. Only before the first step."""
        if self.month != 0:
            raise ResetNeeded("the future can be read only straight after reset()")
        state = self.state
        return tuple(
            SectionFuture(
                state.length_mm[copy, first : first + state.born[copy, -1, section]].copy(),
                state.born[copy, :, section].astype(np.int64),
                state.growth[copy, :, section].astype(np.int64),
            )
            for section, first in enumerate(state.first[copy])
        )

    def _require_reset(self) -> None:
        if self.month < 0:
            raise ResetNeeded("no episode has started; call reset() first")

    def _post_process(
        self, post_processor: PostProcessor, orders: Ints
    ) -> tuple[list[Work | None], Floats]:
        work: list[Work | None] = [None] * self.copies
        applied = np.empty(self.sections, np.int64)
        for copy in np.flatnonzero((orders == GRIND).any(axis=1)).tolist():
            used, mean_mm = self.state.grindings_used[copy], self.state.known_mean_mm[copy]
            kernel.admit(orders[copy], used, mean_mm, self._rules, applied)
            if GRIND in applied:
                work[copy] = post_processor(self.scenario, self.survey(copy), applied == GRIND)
        # NaN encloses no squat, and one spare row keeps "no stretch" apart from "whole sections".
        rows = 1 + max((len(each.stretches_km) for each in work if each), default=0)
        stretches_km = np.full((self.copies, rows, 2), np.nan)
        for copy, each in enumerate(work):
            if each and len(each.stretches_km):
                stretches_km[copy, : len(each.stretches_km)] = each.stretches_km
        return work, stretches_km

    def _run(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call a kernel over all copies. Kernels release the GIL, so threads run side by side."""
        if self.threads == 1:
            function(*arguments, 0, self.copies)
            return
        cuts = [self.copies * i // self.threads for i in range(self.threads + 1)]
        pool = _thread_pool(os.getpid())
        others = [
            pool.submit(function, *arguments, cuts[i], cuts[i + 1]) for i in range(1, self.threads)
        ]
        function(*arguments, 0, cuts[1])
        for other in others:
            other.result()


def read_options(options: Mapping[str, Any] | None) -> Ints | None:
    """The growth sequence in ``reset``'s options, checked, if there is one."""
    for key in options or ():
        if key != "growth":
            raise InputError(f"unknown reset option {key!r}. {suggest(str(key), ['growth'])}")
    if not options or options["growth"] is None:
        return None
    growth = np.asarray(options["growth"], dtype=object)
    if growth.ndim != 1 or not growth.size or any(value not in (1, 2, 3) for value in growth):
        raise InputError(
            "the growth option must be a list of 1 (fast), 2 (average) and 3 (slow), "
            f"not {options['growth']!r}"
        )
    return growth.astype(np.int64)


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _thread_pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a fork inherits a pool without its threads."""
    return ThreadPoolExecutor(usable_cores(), thread_name_prefix=f"railmaint-{process}")
