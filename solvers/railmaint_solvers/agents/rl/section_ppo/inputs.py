"""What the network is shown of each section."""

import numpy as np

from railmaint_env.model import Observation
from railmaint_env.simulation import (
    DETAIL_FEATURES,
    LINE_FEATURES,
    LOG_COUNT_SCALE,
    SECTION_FEATURES,
    by_section,
)

# Places among a section's inputs, counted from their end.
TIME_LEFT = -1 - LINE_FEATURES
WORN_OUT = -1

# Places among a section's values in the observation.
_SQUATS = 3
_GRINDINGS_USED = 4
_HISTOGRAM = range(SECTION_FEATURES + 1, SECTION_FEATURES + DETAIL_FEATURES)
_USUAL_COUNT = 50.0


def section_inputs(observations: Observation, sections: int) -> Observation:
    """A row for each section of each line, from a batch of observations.

    A row has the section's counts of squats, its row of the observation, and whether its rail
    has had its last grinding. The observation has only the logarithms of those counts, while the
    cost of repairs is in proportion to them.
    """
    rows = by_section(observations, sections)
    detailed = rows.shape[-1] > SECTION_FEATURES + LINE_FEATURES
    logarithms = rows[..., [_SQUATS, *_HISTOGRAM] if detailed else [_SQUATS]]
    counts = np.expm1(LOG_COUNT_SCALE * logarithms) / _USUAL_COUNT
    worn_out = rows[..., _GRINDINGS_USED, None] >= 1
    return np.concatenate([counts, rows, worn_out], axis=-1, dtype=np.float32)
