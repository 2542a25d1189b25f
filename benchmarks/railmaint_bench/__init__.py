"""Runs agents through episodes, and ranks them.

``episode`` plays one agent through one episode. For a benchmark, ``request`` checks the agents and
cuts their episodes into ``tasks``, which run in local ``workers`` or on a Dask ``cluster``. Each
episode gives one row, which ``store`` appends to the benchmark's folder. ``summary`` turns the
rows into the leaderboard. ``running`` leads through these steps, and is the place to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint_bench.api import benchmark
    from railmaint_bench.episode import Episode, run_episode

__all__ = ["Episode", "benchmark", "run_episode"]

# Loaded on first use, so that `railmaint --help` does not wait for them.
_LAZY = {"Episode": "episode", "benchmark": "api", "run_episode": "episode"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
