"""What a picture of the line shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation.batch import Batch, Month
from railmaint_env.simulation.kernel import APPLIED


@dataclass(frozen=True)
class Frame:
    """The line as it is known, and its treatment. No stretches means whole sections."""

    scenario: Scenario
    month: int
    survey: Survey
    mean_mm: Floats
    grindings_used: Ints
    applied: Ints
    stretches_km: Sequence[tuple[float, float]] | None


def frame_of(batch: Batch, copy: int, last: Month | None) -> Frame:
    """One copy after its ``last`` month, or at the start."""
    work = last.work[copy] if last and last.work else None
    return Frame(
        batch.scenario,
        batch.month,
        batch.survey(copy),
        batch.state.known_mean_mm[copy].copy(),
        batch.state.grindings_used[copy].copy(),
        last.codes[APPLIED, copy].copy() if last else np.zeros(batch.sections, np.int64),
        work.stretches_km if work else None,
    )
