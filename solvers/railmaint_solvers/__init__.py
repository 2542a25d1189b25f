"""The decisions: which sections to treat, when to close the track, and which stretches to grind.

Each month an agent in ``agents`` gets a ``Situation`` and returns an action for each section.
``work`` then books the track closures (slots) and picks the stretches (clusters) for the sections
to be ground. ``mpc`` is the paper's controller for any asset, which three of the agents use.
``bounds`` says how well any agent could do.
"""

from railmaint_env.model import SolverError
from railmaint_solvers.agent import Agent, Situation, Situations
from railmaint_solvers.agents.finding import make_agent
from railmaint_solvers.agents.rl.shared_policy import SharedPolicy
from railmaint_solvers.milp import ScipLimits
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem, ClusterSolver
from railmaint_solvers.work.finding import make_post_processor
from railmaint_solvers.work.loop import WorkPlanner
from railmaint_solvers.work.plan import WorkPlan
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem, SlotSolver

__all__ = [
    "Agent",
    "ClusterPlan",
    "ClusterProblem",
    "ClusterSolver",
    "ScipLimits",
    "SharedPolicy",
    "Situation",
    "Situations",
    "SlotPlan",
    "SlotProblem",
    "SlotSolver",
    "SolverError",
    "WorkPlan",
    "WorkPlanner",
    "make_agent",
    "make_post_processor",
]
