"""Timing things fairly on a machine whose speed wanders."""

import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One measurement, with its target if it has one."""

    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool | None:
        """Whether the target is met."""
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most


@dataclass(frozen=True)
class Steps:
    """A job of so many env steps. ``rewind`` puts the env back before each run, off the clock."""

    count: int
    run: Callable[[], object]
    rewind: Callable[[], object]

    def __call__(self) -> object:
        return self.run()


def median_seconds(rounds: int, *jobs: Callable[[], object]) -> list[float]:
    """Each job's median time, after a warm-up. They take turns, so a busy spell hits all alike."""

    def timed(job: Callable[[], object]) -> float:
        if isinstance(job, Steps):
            job.rewind()
        started = perf_counter()
        job()
        return perf_counter() - started

    times = [[timed(job) for job in jobs] for _ in range(rounds + 1)]
    return [median(column) for column in zip(*times[1:], strict=True)]


def in_fresh_process(code: str) -> Any:
    """Run ``code`` in a new interpreter, and return what it prints as JSON."""
    # -P keeps the user's own modules, in the working folder, out of the way.
    done = subprocess.run([sys.executable, "-P", "-c", code], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout or "null")


def peak_megabytes(job: Callable[[], object]) -> float | None:
    """The peak memory of a new process that calls the module-level function ``job``."""
    peak: float | None = in_fresh_process(
        f"import json, {__name__} as timing, {job.__module__} as module; "
        f"module.{job.__name__}(); print(json.dumps(timing.own_peak_megabytes()))"
    )
    return peak


def own_peak_megabytes() -> float | None:
    """This process's peak resident memory, where the system tells it."""
    if sys.platform == "win32":
        return None
    if sys.platform == "linux":  # whose getrusage would count the parent's memory too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
