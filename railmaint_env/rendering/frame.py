"""What a picture of the line shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import GRIND
from railmaint_env.model.limits import restriction_mm
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation.batch import Batch


@dataclass(frozen=True)
class Frame:
    """The line as it is known, and its treatment. No stretches means whole sections.

    ``repaired`` has the squats as they were before their repair, and ``restricted`` lists sections.
    """

    scenario: Scenario
    month: int
    survey: Survey
    mean_mm: Floats
    grindings_used: Ints
    applied: Ints
    stretches_km: Sequence[tuple[float, float]] | None
    repaired: Survey = field(default_factory=lambda: Survey([], []))
    restricted: Sequence[int] = ()

    def stretches_with(self, action: int) -> list[tuple[float, float]]:
        """The start and end of each run of sections that got ``action``."""
        if action == GRIND and self.stretches_km is not None:
            return list(self.stretches_km)
        changes = np.flatnonzero(np.diff(self.applied == action, prepend=False, append=False))
        return [(start, end) for start, end in self.scenario.line.edges_km[changes].reshape(-1, 2)]

    def restricted_km(self) -> list[tuple[float, float]]:
        """Where there are jobs: the stretch around each squat known to be over the limit."""
        margin_km = self.scenario.jobs.restriction_margin_km
        is_over = self.survey.length_mm > restriction_mm(self.scenario)
        return [(km - margin_km, km + margin_km) for km in self.survey.position_km[is_over]]


def frame_of(batch: Batch, copy: int) -> Frame:
    """One copy after its latest month, or at the start."""
    sections = batch.state.sections[copy]
    work = batch.work[copy]
    started = batch.month > 0
    repaired = Survey([], [])
    if batch.extras is not None and started:
        repairs = batch.extras.repaired[copy, : batch.report.totals["repairs"][copy]]
        repaired = Survey(repairs["position_km"], repairs["length_mm"])
    return Frame(
        batch.scenario,
        batch.month,
        batch.survey(copy),
        sections["known_mean_mm"].copy(),
        sections["grindings_used"].copy(),
        batch.report.applied[copy] * started,
        work.stretches_km if work else None,
        repaired,
        np.flatnonzero(sections["known_longest_mm"] > restriction_mm(batch.scenario)).tolist(),
    )
