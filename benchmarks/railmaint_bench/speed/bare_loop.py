"""The yardstick of the vector env: the least that a month of a batch of lines could take."""

from collections.abc import Callable

import numpy as np

from railmaint_env import Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import (
    AVERAGE,
    NOTHING,
    Effect,
    Floats,
    effect_of,
    length_after,
    squat_laws,
)

# The paper's line has 454 squats at the start of an episode, and 634 at its end.
_SQUATS = 545


def bare_loop(copies: int, months: int) -> Callable[[], None]:
    """A job that grows each line's squats in float64, and sums them in the same pass."""
    length_mm = np.random.default_rng(0).uniform(0, 40, (copies, _SQUATS))
    effect, sums = effect_of(NOTHING, squat_laws(Scenario())[AVERAGE], 1.0), np.empty(copies)

    def job() -> None:
        for _ in range(months):
            _grow_and_sum(length_mm, effect, sums)

    return job


@compiled(allocates=False, fastmath={"reassoc"})
def _grow_and_sum(length_mm: Floats, effect: Effect, sums: Floats) -> None:
    for copy in range(len(length_mm)):
        line_mm, total_mm = length_mm[copy], 0.0
        for i in range(len(line_mm)):
            after_mm = line_mm[i] = length_after(line_mm[i], effect)
            total_mm += after_mm
        sums[copy] = total_mm
