"""Any optimiser of nevergrad's registry, made repeatable. nevergrad is loaded on first use."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import Floats, suggest

DEFAULT_OPTIMISER = Scenario().mpc.optimiser


@cache
def check_optimiser(name: str) -> None:
    """Refuse a name that is not in the registry, or that fails or varies in a short trial.

    Raises:
        InputError: If the optimiser cannot be used.
    """
    if name == DEFAULT_OPTIMISER:
        return
    import nevergrad as ng

    registry = ng.optimizers.registry
    if name not in registry:
        raise InputError(
            f"mpc.optimiser: nevergrad has no optimiser {name!r:.60}. {suggest(name, registry)}"
        )
    if _trial(name) != _trial(name):
        raise InputError(f"mpc.optimiser: {name!r} does not repeat itself under one seed")


def minimise(
    loss: Callable[[Floats], float], dimensions: int, name: str, budget: int, seed: int
) -> None:
    """Run an optimiser from the origin. The caller's ``loss`` keeps track of the best point.

    Args:
        loss: The function to minimise.
        dimensions: The length of a point.
        name: The optimiser's name in nevergrad's registry.
        budget: How often to call ``loss``.
        seed: Seeds the optimiser.

    Raises:
        InputError: If the optimiser itself fails.
    """
    import nevergrad as ng

    moves = ng.p.Array(shape=(dimensions,))
    moves.random_state = np.random.RandomState(seed)
    with nullcontext() if name == DEFAULT_OPTIMISER else _global_generators_seeded(seed):
        with _blamed_on(name):
            optimiser = ng.optimizers.registry[name](moves, budget=budget)
        for _ in range(budget):
            with _blamed_on(name):
                candidate = optimiser.ask()
            value = loss(np.nan_to_num(candidate.value, posinf=0, neginf=0))
            with _blamed_on(name):
                optimiser.tell(candidate, value)


def _trial(name: str) -> list[list[float]]:
    """The points that the optimiser asks for while it minimises a small quadratic."""
    asked = []

    def bowl(point: Floats) -> float:
        asked.append(point.tolist())
        return float(np.square(point - 1).sum())

    minimise(bowl, dimensions=3, name=name, budget=30, seed=0)
    return asked


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    """Report a failure as the optimiser's. Some need other packages, or other kinds of problem."""
    try:
        yield
    except Exception as error:
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"mpc.optimiser: nevergrad cannot run {name!r} here ({reason:.150})"
        ) from error


@contextmanager
def _global_generators_seeded(seed: int) -> Iterator[None]:
    """Some optimisers draw from the global generators. Seed them, and put them back after."""
    numpy_state = np.random.get_state()  # noqa: NPY002
    python_state = random.getstate()
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
