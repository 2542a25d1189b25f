"""Telling the user of the settings that an agent plans without."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    has_monthly_limits,
    mean_limit_mm,
    section_prices,
    squat_laws,
    squat_limit_mm,
)

ROUTE_COSTS = (
    "spot_repair",
    "speed_restrictions",
    "campaigns",
    "rail_value",
    "jobs",
    "squat_value",
)
_PAPER = Scenario()


def notes_on_ignored(scenario: Scenario, ignored: Iterable[str]) -> Counter[str]:
    """The notes that an agent starts with.

    Args:
        scenario: The scenario.
        ignored: The settings that the agent does not take into account.

    Returns:
        One note, for every month, that names those of them that the scenario uses; or no note.
    """
    in_use = _settings_in_use(scenario)
    names = ", ".join(name for name in ignored if in_use[name])
    return Counter(
        {f"it planned without regard to {names}": scenario.horizon_months} if names else {}
    )


def _settings_in_use(scenario: Scenario) -> dict[str, bool]:
    """Whether the scenario uses each setting that some agent ignores, by its name in a note."""
    own_laws = bool((squat_laws(scenario) != squat_laws(_PAPER)).any())
    papers_prediction = dict(scenario.prediction) == dict(_PAPER.prediction)
    return {
        **{name: getattr(scenario, name).enabled for name in ROUTE_COSTS},
        "hidden_growth": scenario.hidden_growth.enabled,
        "inspections on foot": scenario.foot_inspection.enabled,
        "growth factors": scenario.drawn_lines.enabled or set(scenario.line.growth_factor) != {1.0},
        "prices by section": not all(np.allclose(p, p[0]) for p in section_prices(scenario)),
        "monthly limits": has_monthly_limits(scenario),
        "limits.squat_mm": squat_limit_mm(scenario) < np.inf,
        "the lifting of limits.mean_mm": mean_limit_mm(scenario) == np.inf,
        "changed laws (see prediction.identify)": own_laws and papers_prediction,
        "planner.risk": scenario.planner.risk != _PAPER.planner.risk,
        "planner.futures": scenario.planner.futures != _PAPER.planner.futures,
    }
