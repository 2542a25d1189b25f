"""Published figures from Su et al. (2017), and ours set beside them."""

from collections.abc import Sequence
from typing import Any

# Table 4: 1 is fast growth, 2 average and 3 slow. Each sequence repeats.
SEQUENCES = (
    (1, 1, 1, 2, 2, 2, 2, 3, 3, 3),
    (1, 2, 2, 2, 2, 2, 2, 3, 3, 3),
    (1, 1, 1, 1, 2, 2, 3, 3, 3, 3),
    (1, 1, 2, 2, 3, 3, 3, 3, 3, 3),
    (1, 1, 1, 2, 2, 2, 3, 3, 3, 3),
    (3, 1, 1, 3, 2, 3, 2, 1, 2, 2),
    (2, 1, 3, 3, 2, 2, 1, 3, 2, 1),
    (1, 2, 3, 1, 3, 2, 2, 1, 3, 2),
    (1, 3, 2, 3, 2, 1, 2, 2, 3, 1),
    (1, 3, 2, 1, 3, 1, 2, 2, 1, 3),
)

# Table 1, which gives each cost as a percentage of the current approach's.
_CURRENT_COST = (344400, 344320, 344420, 344260, 344380, 344370, 344370, 344390, 344360, 344390)
_COST_PERCENT = {
    "nominal-mpc": (35.37, 35.53, 35.39, 17.46, 35.48, 35.38, 35.37, 35.12, 35.17, 35.34),
    "tio-mpc": (35.33, 35.45, 35.10, 23.17, 35.39, 35.33, 35.33, 35.08, 35.33, 35.07),
    "cyclic": (36.12, 36.00, 36.12, 35.86, 36.05, 36.11, 36.107, 36.10, 36.11, 36.19),
    "current": (100,) * 10,
}
_VIOLATION_PERCENT = {
    "nominal-mpc": (0.62, 0, 0.78, 0.27, 0.51, 0, 0.69, 0, 0.68, 0.51),
    "tio-mpc": (0,) * 10,
    "cyclic": (0.26, 0, 0.08, 0, 0, 0.61, 0.69, 0.55, 0.68, 1.47),
    "current": (0,) * 10,
}
APPROACHES = tuple(_COST_PERCENT)


def comparison(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each finished episode of the paper's approaches, with the published figures."""
    return [_compared(row) for row in rows if row["agent"] in APPROACHES and not row["error"]]


def _compared(row: dict[str, Any]) -> dict[str, Any]:
    agent = row["agent"]
    episode = row["episode"]
    return {
        "run": episode + 1,
        "agent": agent,
        "objective": row["objective"],
        "published_objective": _COST_PERCENT[agent][episode] * _CURRENT_COST[episode] / 100,
        "violation": row["violation"],
        "published_violation": _VIOLATION_PERCENT[agent][episode] / 100,
    }
