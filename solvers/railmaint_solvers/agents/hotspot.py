"""``hotspot``: the best simple rule that we found for the corridor."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario
from railmaint_env.compiled import compiled, inner
from railmaint_env.model import (
    GRIND,
    INSPECT,
    NOTHING,
    REPLACE,
    ROUNDING,
    Bools,
    Floats,
    Ints,
    JobRules,
    grinding_nights,
    job_rules,
    treated_km,
)
from railmaint_env.simulation import Condition, decode_observation
from railmaint_solvers.agent import BatchAgent, Situations
from railmaint_solvers.agents import campaign


class HotspotRule(NamedTuple):
    """Grind where long squats are dense, renew worn rail in runs, and inspect where in doubt.

    A section's need is its number of squats to the kilometre. Those under 10 mm do not count, and
    those under 20 and under 30 mm count with a weight. That is multiplied by its growth factor to
    the power ``growth_power``.

    Attributes:
        weight_10_to_20: The weight of a squat of 10 to 20 mm.
        weight_20_to_30: That of a squat of 20 to 30 mm.
        growth_power: The power of the growth factor in the need.
        grind_from: A grinding job starts at a section with this need, the neediest first.
        grind_on_from: It goes on through the neighbours that have this need.
        hire_from: The grinder comes when the need above ``grind_from``, times the kilometres,
            adds up to this.
        renew_from: New rail starts at a worn-out section with this need.
        renew_on_from: It goes on through the neighbours that have this need,
        renew_on_left: and at most so many grindings left.
        inspect_from_mm: A section is inspected when its upper length reaches this,
        inspect_after_months: and it was last seen so long ago.
    """

    weight_10_to_20: float
    weight_20_to_30: float
    growth_power: float
    grind_from: float
    grind_on_from: float
    hire_from: float
    renew_from: float
    renew_on_from: float
    renew_on_left: float
    inspect_from_mm: float
    inspect_after_months: float

    def __call__(self, situations: Situations, block: int = 1) -> Ints:
        """The rule's actions.

        Args:
            situations: The month on a batch of lines with jobs.
            block: So many sections are ground or renewed together. It must divide their number.
        """
        scenario = situations.scenario
        seen = decode_observation(situations.observation, scenario)
        jobs = job_rules(scenario)
        lines = len(situations.observation)
        need = self._need(seen, jobs).reshape(lines, -1, block).mean(axis=2)
        left = situations.grindings_left.reshape(lines, -1, block).min(axis=2)
        blocks = jobs._replace(
            edges_km=jobs.edges_km[::block].copy(), track=jobs.track[::block].copy()
        )
        numbers = HotspotRule(*map(float, self))
        actions = np.repeat(_treatments(need, left, blocks, numbers), block, axis=1)
        if scenario.foot_inspection.enabled:
            actions[(actions == NOTHING) & self._is_in_doubt(seen)] = INSPECT
        return actions

    def _need(self, seen: Condition, jobs: JobRules) -> Floats:
        assert seen.histogram is not None
        assert seen.growth_factor is not None
        weights = np.array([0, self.weight_10_to_20, self.weight_20_to_30, 1, 1, 1, 1, 1])
        per_km = seen.histogram @ weights / np.diff(jobs.edges_km)
        need: Floats = per_km * seen.growth_factor**self.growth_power
        return need

    def _is_in_doubt(self, seen: Condition) -> Bools:
        """Which sections may hide a long squat, and have not been seen for a while."""
        upper_mm = seen.longest_mm if seen.upper_mm is None else seen.upper_mm
        months = (
            seen.survey_age_months[:, None] if seen.months_unseen is None else seen.months_unseen
        )
        in_doubt: Bools = (upper_mm >= self.inspect_from_mm) & (months >= self.inspect_after_months)
        return in_doubt


@compiled()
def _treatments(need: Floats, left: Ints, jobs: JobRules, rule: HotspotRule) -> Ints:
    """The rule's grinding and renewal on each line, from each section's need and grindings left."""
    actions = np.zeros(need.shape, np.int64)
    for line in range(len(need)):
        neediest_first = np.argsort(-need[line])
        _renew(actions[line], neediest_first, need[line], left[line], jobs, rule)
        _grind(actions[line], neediest_first, need[line], left[line], jobs, rule)
    return actions


@inner()
def _renew(
    actions: Ints, order: Ints, need: Floats, left: Ints, jobs: JobRules, rule: HotspotRule
) -> None:
    """Add renewals to ``actions``. Each starts at a worn-out section and spreads both ways."""
    for start in order:
        if need[start] < rule.renew_from:
            return
        if left[start] == 0 and _add(actions, start, REPLACE, jobs):
            for direction in (-1, 1):
                section = start + direction
                while (
                    0 <= section < len(need)
                    and need[section] >= rule.renew_on_from
                    and left[section] <= rule.renew_on_left
                    and _add(actions, section, REPLACE, jobs)
                ):
                    section += direction


@inner()
def _grind(
    actions: Ints, order: Ints, need: Floats, left: Ints, jobs: JobRules, rule: HotspotRule
) -> None:
    """Add grinding to ``actions``, if enough is waiting to hire the grinder."""
    need_waiting = 0.0
    for section in range(len(need)):
        if left[section] and actions[section] == NOTHING and need[section] > rule.grind_from:
            need_waiting += (need[section] - rule.grind_from) * (
                jobs.edges_km[section + 1] - jobs.edges_km[section]
            )
    if need_waiting < rule.hire_from:
        return
    for start in order:
        if need[start] < rule.grind_from:
            return
        if left[start] and _add(actions, start, GRIND, jobs):
            for direction in (-1, 1):
                section = start + direction
                while (
                    0 <= section < len(need)
                    and need[section] >= rule.grind_on_from
                    and left[section]
                    and _add(actions, section, GRIND, jobs)
                ):
                    section += direction


@inner()
def _add(actions: Ints, section: int, work: int, jobs: JobRules) -> bool:
    """Order ``work`` if the section has no order yet and the month has room. Say if it was."""
    if actions[section] != NOTHING:
        return False
    actions[section] = work
    if work == GRIND:
        fits = grinding_nights(actions, jobs) <= jobs.max_nights
    else:
        fits = treated_km(actions, jobs, REPLACE) <= jobs.max_renewal_km + ROUNDING
    if not fits:
        actions[section] = NOTHING
    return fits


# From scripts/tune_rules.py, on the tuning seeds of the corridor.
TUNED = HotspotRule(0.11, 0.59, 0.43, 6.4, 2.77, 133.69, 21.22, 0.21, 2.31, 47.14, 1.08)


class Hotspot(BatchAgent):
    """The rule as it is tuned for the corridor. Where there are no jobs, it plays ``campaign``."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._rule = TUNED if scenario.jobs.enabled else campaign.TUNED
        self.notes: Counter[str] = Counter()
        if not scenario.jobs.enabled:
            self.notes["the scenario has no jobs, so it played campaign"] = scenario.horizon_months

    def act_batch(self, situations: Situations, /) -> Ints:
        return self._rule(situations)
