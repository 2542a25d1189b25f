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
from railmaint_env.model.limits import action_count, has_route_rules, knows_truth, start_squats_room
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation import kernel
from railmaint_env.simulation.admission import admit_from_python
from railmaint_env.simulation.estimate import length_variance
from railmaint_env.simulation.future import empty_scratch
from railmaint_env.simulation.line import SurveySource, lay_out
from railmaint_env.simulation.observation import observation_space
from railmaint_env.simulation.post_processing import PostProcessor, Work, find_post_processor
from railmaint_env.simulation.rules import rules_of
from railmaint_env.simulation.state import Start, empty_arrays
from railmaint_env.simulation.threads import run_in_parts, usable_cores
from railmaint_env.simulation.valuation import value_all_known

# Below this many squats to a thread, waking the thread costs more than it saves.
_SQUATS_PER_THREAD = 100_000


@dataclass(frozen=True)
class SectionFuture:
    """All that will happen to one section, from the start of an episode.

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
        self.copies = copies
        self.sections = self.scenario.line.sections
        self.horizon_months = self.scenario.horizon_months
        self.observation_space = observation_space(self.scenario)
        self.actions = action_count(self.scenario)
        self.action_space = MultiDiscrete([self.actions] * self.sections)
        self.rules = rules_of(self.scenario)
        self.laws = squat_laws(self.scenario)
        self._effects = effect_table(self.laws)
        self.month = -1
        self.work: list[Work | None] = [None] * copies

        drawn = self.scenario.drawn_lines
        self.start_capacity = start_squats_room(self.scenario) if drawn.enabled else len(squats)
        self.allocate(self.start_capacity)
        self._start = _start_of(self.scenario, squats)
        self._grindings_used = np.resize(self.scenario.line.grindings_used, self.sections)
        self._growth_factor = np.resize(self.scenario.line.growth_factor, self.sections)
        if threads is None:
            # A drawn line usually fills a fifth to a third of its capacity.
            usual = self.start_capacity / 5 if drawn.enabled else len(squats)
            threads = min(usable_cores(), int(copies * usual) // _SQUATS_PER_THREAD)
        self.threads = max(1, min(threads, copies))

    def allocate(self, squats: int) -> None:
        """Make new, empty arrays, for lines that start with up to so many squats."""
        scenario = self.scenario
        plain = scenario.inspection.is_perfect and not has_route_rules(scenario)
        with_extras = not plain or self.post_processor is not None
        arrays = empty_arrays(scenario, squats, self.copies, with_extras)
        self.state, self.extras, self.corridor, self.report = arrays
        self._orders = np.zeros((self.copies, self.sections), np.int64)
        self._step: Any = None

    def reset(self, generators: Sequence[np.random.Generator], growth: Ints | None) -> Observation:
        """Start an episode in each copy. ``growth``, from ``read_options``, replaces the draws."""
        self.state.lines["key"] = [generator.bit_generator.random_raw() for generator in generators]
        self.state.sections["grindings_used"] = self._grindings_used
        self.state.sections["growth_factor"] = self._growth_factor
        run_in_parts(self._reset, self.copies, self.threads)
        if growth is not None:
            self.state.growth[:] = np.resize(growth - 1, self.horizon_months)[:, None, None]
        self.month = 0
        self.work = [None] * self.copies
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
            arrays = self.state, self.extras, self.corridor, self.report
            inputs = (*arrays, self.rules, self._effects, self._orders)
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
        return Survey(*self.squats_at(copy, self.known_indices(copy)))

    def known_squats(self, copy: int) -> tuple[Ints, Floats, Floats]:
        """How many squats are known in each section; then their positions and their lengths."""
        position_km, length_mm = self.squats_at(copy, self.known_indices(copy))
        return self.state.sections["known_squats"][copy].copy(), position_km, length_mm

    def squats_at(self, copy: int, known: Ints) -> tuple[Floats, Floats]:
        """The positions and known lengths of the squats at some of the ``known_indices``."""
        state = self.state
        if self.extras is None or knows_truth(self.scenario):
            return state.position_km[copy, known], state.length_mm[copy, known]
        squats = self.extras.estimate_of[copy, known]
        return state.position_km[copy, squats], self.extras.estimate_mm[copy, known]

    def known_indices(self, copy: int) -> Ints:
        """Where the known squats lie in the line's arrays, section by section."""
        self.require_reset()
        sections = self.state.sections[copy]
        counts = sections["known_squats"]
        starts = sections["first"] - np.cumsum(counts) + counts
        indices: Ints = np.repeat(starts, counts) + np.arange(counts.sum())
        return indices

    def length_sd_mm(self, copy: int) -> Floats:
        """The standard deviation of each length in ``survey``, or 0 without an estimate."""
        known = self.known_indices(copy)
        corridor = self.corridor
        if corridor is None or not self.scenario.estimate.enabled:
            return np.zeros(len(known))
        places = np.repeat(corridor.places[copy], self.state.sections["known_squats"][copy])
        variance = length_variance(
            corridor.variance[copy, known],
            corridor.factor_exposure[copy, known],
            corridor.luck_exposure[copy, known],
            places["growth_variance"],
            places["months_unseen"],
        )
        position_km, length_mm = self.squats_at(copy, known)
        sd_mm: Floats = np.sqrt(variance)
        return sd_mm[np.lexsort((length_mm, position_km))]  # in the order of a `Survey`

    def section_values(self) -> Floats:
        """What each section of each copy is worth now, by what is known.

        The last month is charged the fall in the true value since the start.
        """
        self.require_reset()
        if self.extras is None:
            return np.zeros((self.copies, self.sections))
        value_all_known(self.state, self.extras, self.corridor, self.rules)
        return self.extras.values.copy()

    def action_masks(self) -> Bools:
        """For each copy, whether each action of each section is allowed."""
        self.require_reset()
        masks = np.ones((self.copies, self.sections, self.actions), np.bool_)
        used = self.state.sections["grindings_used"]
        masks[..., GRIND] = used < self.scenario.grinding.max_grindings
        return masks.reshape(self.copies, -1)

    def future(self, copy: int) -> tuple[SectionFuture, ...]:
        """The truth about each section, past what any survey shows. Only before the first step."""
        if self.month != 0:
            raise ResetNeeded("the future can be read only straight after reset()")
        state = self.state
        sections = self.state.sections[copy]
        factors = sections["growth_factor"]
        if self.extras is not None:
            factors = self.extras.accounts["true_growth_factor"][copy]
        futures = []
        for index, first in enumerate(sections["first"].tolist()):
            born = state.born[copy, :, index].astype(np.int64)
            length_mm = state.length_mm[copy, first : first + born[-1]].copy()
            growth = state.growth[:, copy, index].astype(np.int64)
            futures.append(SectionFuture(length_mm, born, growth, float(factors[index])))
        return tuple(futures)

    def require_reset(self) -> None:
        """Raise unless an episode has started."""
        if self.month < 0:
            raise ResetNeeded("no episode has started; call reset() first")

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_step": None}

    def _reset(self, low: int, high: int) -> None:
        start = self._start
        if self.scenario.drawn_lines.enabled:
            start = Start(start.edges_km, start.first.copy(), *np.empty((2, self.start_capacity)))
        scratch = empty_scratch(self.scenario)
        arrays = self.state, self.extras, self.corridor, self.report
        kernel.reset(*arrays, self.rules, start, scratch, low, high)

    def _post_process(self, post_processor: PostProcessor) -> None:
        work: list[Work | None] = [None] * self.copies
        applied = np.empty(self.sections, np.int64)
        for copy in np.flatnonzero((self._orders == GRIND).any(axis=1)).tolist():
            admit_from_python(
                self.state, self.corridor, self.rules, self._orders[copy], applied, copy
            )
            if (applied == GRIND).any():
                work[copy] = post_processor(self.scenario, self.survey(copy), applied == GRIND)
        # Unused rows hold NaN, which encloses no squat. There is always at least one row,
        # because an array without rows means that whole sections are ground.
        rows = 1 + max((len(each.stretches_km) for each in work if each), default=0)
        stretches_km = np.full((self.copies, rows, 2), np.nan)
        for copy, each in enumerate(work):
            if each and len(each.stretches_km):
                stretches_km[copy, : len(each.stretches_km)] = each.stretches_km
        disruption = np.array([each.disruption_cost if each else 0.0 for each in work], np.float64)
        assert self.extras is not None
        self.extras = self.extras._replace(stretches_km=stretches_km, disruption=disruption)
        self.work = work
        self._step = None


def _start_of(scenario: Scenario, squats: Survey) -> Start:
    line = scenario.line
    first = np.searchsorted(line.section_of(squats.position_km), np.arange(line.sections + 1))
    return Start(line.edges_km, first, squats.position_km.copy(), squats.length_mm.copy())
