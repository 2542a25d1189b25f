"""The ranges of env seeds, which keep what an agent learns from apart from what it is judged on."""

from operator import index

from railmaint_env.model.errors import InputError

# Where each range starts. The suites' own seeds lie below all of them.
TUNING_SEEDS = 1_000_000
VALIDATION_SEEDS = 2_000_000
TRAINING_SEEDS = 10_000_000
# For a judge, who needs more seeds than anyone could search. No training run reaches them.
PRIVATE_SEEDS = 2**64

_SEEDS_OF_A_RUN = 2**32
_RUNS = (PRIVATE_SEEDS - TRAINING_SEEDS) // _SEEDS_OF_A_RUN


def training_seed(run: int) -> int:
    """The first of 2³² env seeds that belong to one training run alone.

    Copy i of a vector env takes the seed s + i, so runs that are seeded s and s + 1 share all
    their lines but one. Runs that are seeded from here share none, with each other or with the
    benchmark.

    Args:
        run: The run's own seed, such as 0, 1 or 2.

    Returns:
        The seed for ``reset``.

    Raises:
        InputError: If ``run`` is negative, or so large that its seeds would be private ones.

    Examples:
        >>> training_seed(0), training_seed(1)
        (10000000, 4304967296)
    """
    if not 0 <= run < _RUNS:
        raise InputError(f"a training run's seed must be from 0 to {_RUNS - 1:,}, not {run}")
    return TRAINING_SEEDS + index(run) * _SEEDS_OF_A_RUN
