"""The judge: the episode runner, suites, statistics, the store and speed measurements."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint_bench.episode import Episode, run_episode

__all__ = ["Episode", "run_episode"]


def __getattr__(name: str) -> Any:
    """Load the runner on first use, so that ``railmaint --help`` does not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.episode"), name)
