"""From each month's ``info`` to an episode's figures, alike for one episode and for a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env import Scenario
from railmaint_env.model import (
    GRIND,
    INSPECT,
    REPLACE,
    has_route_costs,
    section_prices,
)
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

Figures = dict[str, NDArray[Any]]

SPENDING = ("grinding_spend", "repair_spend", "replacement_spend", "restriction_spend")
ROUTE_FIGURES = ("repairs", "restricted_section_months", "campaigns", *SPENDING)
# Each of these comes only with the mechanism that it counts.
CORRIDOR_FIGURES = ("nights", "inspections", "inspection_spend")
_LARGEST = ("violation", "longest_mm")


def month_figures(info: Mapping[str, Any], scenario: Scenario) -> Figures:
    """One number of each kind for each row of ``info``, whether its rows are months or lines."""
    ground = info["applied"] == GRIND
    replaced = info["applied"] == REPLACE
    figures = {
        "objective": info["objective"],
        "violation": info["violation"],
        "grindings": ground.sum(axis=-1),
        "replacements": replaced.sum(axis=-1),
        "severe_squat_months": info["severe_squats"],
        "longest_mm": info["longest_mm"].max(axis=-1),
        "grindings_left": (scenario.grinding.max_grindings - info["grindings_used"]).sum(axis=-1),
        "refused_orders": info["refused"].sum(axis=-1),
        "disruption_cost": info["disruption_cost"],
        "section_months_over_limit": info["over_hard_limit"],
    }
    if not has_route_costs(scenario):
        return figures
    grinding_price, replacement_price = section_prices(scenario)
    campaigns = ground.any(axis=-1).astype(np.int64)
    restricted = info["restricted"].sum(axis=-1)
    hire = scenario.campaigns.cost if scenario.campaigns.enabled else 0.0
    figures |= {
        "repairs": info["repairs"],
        "restricted_section_months": restricted,
        "campaigns": campaigns,
        "grinding_spend": (ground * grinding_price).sum(axis=-1) + hire * campaigns,
        "repair_spend": scenario.spot_repair.cost * info["repairs"],
        "replacement_spend": (replaced * replacement_price).sum(axis=-1),
        "restriction_spend": scenario.speed_restrictions.cost_per_month * restricted,
    }
    if scenario.jobs.enabled:  # the price of a job depends on more than its sections
        figures |= {key: info[key] for key in ("nights", *SPENDING) if key in info}
    if scenario.foot_inspection.enabled:
        inspected = info["applied"] == INSPECT
        price = scenario.foot_inspection.cost_per_km * np.diff(scenario.line.edges_km)
        figures["inspections"] = inspected.sum(axis=-1)
        figures["inspection_spend"] = (inspected * price).sum(axis=-1)
    return figures


def episode_figures(months: Figures, scenario: Scenario) -> Figures:
    """``month_figures`` over whole episodes, the month being the last axis."""
    totals = {
        key: values.max(axis=-1) if key in _LARGEST else values.sum(axis=-1)
        for key, values in months.items()
    }
    totals["grindings_left"] = months["grindings_left"][..., -1]
    penalty = PENALTY_REPLACEMENTS * scenario.costs.per_replacement
    totals["score"] = totals["objective"] + penalty * totals["section_months_over_limit"]
    return totals
