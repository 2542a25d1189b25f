"""Runs agents through episodes, and ranks them.

``episode`` plays one agent through one episode. For a benchmark, ``request`` checks the agents and
cuts their episodes into ``tasks``, which run in local ``workers`` or on a Dask ``cluster``. Each
episode gives one row, which ``store`` appends to the benchmark's folder. ``summary`` turns the
rows into the leaderboard. ``running`` leads through these steps, and is the place to start.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from railmaint_bench.api import benchmark
    from railmaint_bench.episode import Episode, run_episode

__all__ = ["Episode", "benchmark", "run_episode"]

# Loaded on first use, so that `railmaint --help` does not wait for them.
__getattr__, _, _ = lazy_loader.attach(
    __name__, submod_attrs={"api": ["benchmark"], "episode": ["Episode", "run_episode"]}
)
