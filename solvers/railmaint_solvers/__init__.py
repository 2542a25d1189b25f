"""The decisions: agents, slots, clusters and the loop between them."""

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
