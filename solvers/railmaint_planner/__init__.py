"""Plans the work on a real line, from its surveys.

``planning`` passes the data through five folders in turn. ``inputs`` reads the user's files, and
``condition`` works out the line as it is now. ``decisions`` chooses the month's work, ``forecast``
plays the months after it, and ``order`` turns the result into plain data. ``years_ahead`` does the
same for a programme of several years. ``gtfs`` and ``fitting`` stand apart: they count a
timetable's trains, and fit the growth law to surveys.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from railmaint_planner.inputs.options import PlanOptions
    from railmaint_planner.order.programme import Programme
    from railmaint_planner.order.recording import done
    from railmaint_planner.order.work_order import WorkOrder
    from railmaint_planner.planning import plan
    from railmaint_planner.years_ahead import programme

__all__ = ["PlanOptions", "Programme", "WorkOrder", "done", "plan", "programme"]

# Loaded on first use, so that `railmaint timetable` does not wait for the solvers.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "inputs.options": ["PlanOptions"],
        "order.programme": ["Programme"],
        "order.recording": ["done"],
        "order.work_order": ["WorkOrder"],
        "planning": ["plan"],
        "years_ahead": ["programme"],
    },
)
