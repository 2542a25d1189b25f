"""Every measurement of ``railmaint speed``."""

import platform
from collections.abc import Callable

from railmaint_bench.speed import envs, learning, solvers
from railmaint_bench.speed.timing import Figure
from railmaint_env.simulation import usable_cores

MEASUREMENTS = (
    envs.stepping,
    envs.starting,
    learning.learning,
    solvers.deciding,
    solvers.planning,
    solvers.slots,
    solvers.clusters,
    solvers.episode,
    solvers.long_line,
)


def machine() -> str:
    """What the figures were measured on."""
    system = f"{platform.system()} {platform.machine()}"
    return f"{usable_cores()} cores, {system}, Python {platform.python_version()}"


def measure_all(rounds: int, on_progress: Callable[[int], None]) -> list[Figure]:
    """The figures of all measurements. ``on_progress`` hears how many are done."""
    figures = []
    for done, measure in enumerate(MEASUREMENTS, start=1):
        figures += measure(rounds)
        on_progress(done)
    return figures
