"""From a post-processor's name to the post-processor."""

from difflib import get_close_matches
from typing import Literal, overload

from railmaint_env import InputError
from railmaint_env.simulation import find_plugin
from railmaint_solvers.work.joint.planner import JointPlanner
from railmaint_solvers.work.loop import WorkPlanner
from railmaint_solvers.work.plan import AccessAwarePlanner


@overload
def make_post_processor(name: Literal["exact", "scip"]) -> WorkPlanner: ...
@overload
def make_post_processor(name: str) -> AccessAwarePlanner: ...
def make_post_processor(name: str) -> AccessAwarePlanner:
    """Make a post-processor by its name.

    Args:
        name: ``"joint"`` plans the month as a whole. ``"exact"``, ``"scip"`` or a plugin's name
            gives the paper's loop with those solvers. In ``"exact+scip"`` the first is for the
            slots, and the second for the clusters.

    Returns:
        The post-processor. Give it to an env, or call it as a ``WorkPlanner`` is called.

    Raises:
        InputError: If there is none of that name.

    Examples:
        >>> from railmaint_env import Survey, load_scenario
        >>> ordered = [False, False, True, False, False]
        >>> work = make_post_processor("exact")(load_scenario(), Survey([11.0], [35.0]), ordered)
        >>> work.outcome, len(work.slots)
        ('covered', 1)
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
