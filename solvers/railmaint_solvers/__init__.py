"""The decisions: agents, slots, clusters and the loop between them."""

from railmaint_env.errors import SolverError
from railmaint_solvers.agent import Agent, Situation
from railmaint_solvers.agents.finding import make_agent
from railmaint_solvers.clusters.problem import ClusterPlan, ClusterProblem, ClusterSolver
from railmaint_solvers.milp import ScipLimits
from railmaint_solvers.slots.problem import SlotPlan, SlotProblem, SlotSolver
from railmaint_solvers.work import WorkPlan, WorkPlanner, make_post_processor

__all__ = [
    "Agent",
    "ClusterPlan",
    "ClusterProblem",
    "ClusterSolver",
    "ScipLimits",
    "Situation",
    "SlotPlan",
    "SlotProblem",
    "SlotSolver",
    "SolverError",
    "WorkPlan",
    "WorkPlanner",
    "make_agent",
    "make_post_processor",
]
