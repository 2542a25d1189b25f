"""``lifecycle``: the planner that suits the scenario."""

from railmaint_env import Scenario
from railmaint_env.model import has_route_costs
from railmaint_solvers.agent import Agent
from railmaint_solvers.agents.lifecycle.agent import Lifecycle
from railmaint_solvers.agents.route_planner.agent import RoutePlanner


def lifecycle(scenario: Scenario, seed: int) -> Agent:
    """Under the paper's rules the risk of a limit decides; on a route, what the sections share."""
    return (RoutePlanner if has_route_costs(scenario) else Lifecycle)(scenario, seed)
