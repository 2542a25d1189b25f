"""From a post-processor's name to the post-processor."""

from difflib import get_close_matches
from typing import Literal, overload

from railmaint_env import InputError
from railmaint_env.simulation import find_plugin
from railmaint_solvers.work.joint.planner import JointPlanner
from railmaint_solvers.work.loop import WorkPlanner
from railmaint_solvers.work.plan import Planner


@overload
def make_post_processor(name: Literal["exact", "scip"]) -> WorkPlanner: ...
@overload
def make_post_processor(name: str) -> Planner: ...
def make_post_processor(name: str) -> Planner:
    """``"joint"``; the loop of the solvers called ``name``; or, for ``"a+b"``, of a and b.

    Of the two, a is the slot solver and b the cluster solver.
    """
    if name == "joint":
        return JointPlanner()
    slots, _, clusters = name.partition("+")
    try:
        return WorkPlanner(
            find_plugin("slot_solvers", slots).load(),
            find_plugin("cluster_solvers", clusters or slots).load(),
        )
    except InputError as error:
        reason = "Did you mean 'joint'?" if get_close_matches(name, ["joint"]) else error
        raise InputError(f"post-processor {name!r}: {reason}") from None
