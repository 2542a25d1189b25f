"""``lifecycle``: the planner that suits the scenario."""

from railmaint_env import Scenario
from railmaint_env.model import has_hard_limit, has_route_costs
from railmaint_solvers.agent import Agent
from railmaint_solvers.agents.decomposition.agent import DecompositionPlanner
from railmaint_solvers.agents.rollout.agent import RolloutPlanner


def lifecycle(scenario: Scenario, seed: int) -> Agent:
    """Build the planner that suits the scenario.

    Args:
        scenario: The scenario, with its line laid out.
        seed: Seeds the planner's samples.

    Returns:
        The planner by decomposition if sections share jobs or the route's costs. Otherwise, or if
        luck decides whether a rail lasts, the planner by rollouts.
    """
    if scenario.jobs.enabled or (has_route_costs(scenario) and not _luck_decides(scenario)):
        return DecompositionPlanner(scenario, seed)
    return RolloutPlanner(scenario, seed)


def _luck_decides(scenario: Scenario) -> bool:
    """True if small differences in growth decide whether a replacement falls before the horizon."""
    rail_is_valued = scenario.rail_value.enabled or scenario.planner.value_remaining_life
    crew = scenario.spot_repair
    return has_hard_limit(scenario) and not rail_is_valued and not (crew.enabled and crew.per_month)
