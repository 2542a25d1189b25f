"""A real line: this month's work order, its traffic and its growth law."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint_planner.planning import plan

__all__ = ["plan"]


def __getattr__(name: str) -> Any:
    """Load the solvers on first use, so that ``railmaint timetable`` does not wait for them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.planning"), name)
