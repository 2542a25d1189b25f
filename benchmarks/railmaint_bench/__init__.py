"""The judge: the episode runner, suites, statistics, reports and speed measurements."""

from railmaint_bench.episode import Episode, run_episode

__all__ = ["Episode", "run_episode"]
