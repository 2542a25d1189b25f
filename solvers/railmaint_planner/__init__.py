"""Plans the work on a real line, from its surveys.

``planning`` passes the data through five folders in turn. ``inputs`` reads the user's files, and
``condition`` works out the line as it is now. ``decisions`` chooses the month's work, ``forecast``
plays the months after it, and ``order`` turns the result into plain data. ``gtfs`` and ``fitting``
stand apart: they count a timetable's trains, and fit the growth law to surveys.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint_planner.inputs.options import PlanOptions
    from railmaint_planner.order.programme import Programme
    from railmaint_planner.order.recording import done
    from railmaint_planner.order.work_order import WorkOrder
    from railmaint_planner.planning import plan
    from railmaint_planner.years_ahead import programme

__all__ = ["PlanOptions", "Programme", "WorkOrder", "done", "plan", "programme"]

_MODULES = {
    "PlanOptions": "inputs.options",
    "Programme": "order.programme",
    "WorkOrder": "order.work_order",
    "done": "order.recording",
    "plan": "planning",
    "programme": "years_ahead",
}


def __getattr__(name: str) -> Any:
    """Load the solvers on first use, so that ``railmaint timetable`` does not wait for them."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
