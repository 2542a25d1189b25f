"""Futures that an agent imagines for itself, drawn by the env's own kernel."""

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Ints
from railmaint_env.simulation import Batch, SectionFuture

# Sets these streams apart from those of every episode, whose seed is a single number.
_IMAGINED = 0x1A6


def imagined_generators(seed: int, count: int) -> list[np.random.Generator]:
    """Generators whose draws no episode shares."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_IMAGINED,))).spawn(count)


def imagine(
    scenario: Scenario, survey: Survey, months: int, count: int, seed: int, growth: Ints | None
) -> list[tuple[SectionFuture, ...]]:
    """``count`` futures of every section, with random growth unless a sequence is given."""
    batch = Batch(scenario.updated({"horizon_months": months}), survey, copies=count, threads=1)
    batch.reset(imagined_generators(seed, count), growth)
    return [batch.future(copy) for copy in range(count)]
