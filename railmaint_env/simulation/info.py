"""The ``info`` of a batch as arrays, with the copy as their first axis."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.simulation.batch import Batch

InfoStyle = Literal["plain", "arrays"]

_TOTALS = ("objective", "violation", "severe_squats", "cost", "over_hard_limit", "repairs")
_BILL = ("nights", "grinding_spend", "replacement_spend", "restriction_spend")
_TRUTH = ("mean_mm", "longest_mm", "grindings_used")


def checked_style(style: str) -> str:
    """``style``, if it is one."""
    if style not in get_args(InfoStyle):
        raise InputError(f"unknown info {style!r}. {suggest(str(style), get_args(InfoStyle))}")
    return style


def info_arrays(batch: Batch, section_reward: bool = True) -> dict[str, NDArray[Any]]:
    """The latest month. Straight after a reset it has the line's condition, and 0 otherwise.

    The plain ``info`` of the vector env is the same, but goes without the ``section_reward``.
    """
    report = batch.report
    extras = batch.extras
    growth = batch.state.growth[batch.month - 1]
    info = {
        "month": np.full(batch.copies, batch.month),
        **{key: report.totals[key].copy() for key in _TOTALS},
        "growth": (growth if batch.scenario.growth.per_section else growth[:, 0]) + np.int64(1),
        **{key: getattr(report, key).copy() for key in (*_TRUTH, "applied", "refused")},
        "disruption_cost": extras.disruption.copy() if extras else np.zeros(batch.copies),
        **route_info(batch),
    }
    if section_reward:
        info["section_reward"] = report.section_reward.copy()
    if batch.month == 0:  # the report still holds the last episode's final month
        return {key: each if key in _TRUTH else np.zeros_like(each) for key, each in info.items()}
    return info


def route_info(batch: Batch) -> dict[str, NDArray[Any]]:
    """The further keys of a scenario with any of the route's mechanisms, and of one with jobs."""
    if batch.extras is None or not batch.rules["detailed_observation"][0]:
        return {}
    info: dict[str, NDArray[Any]] = {
        "section_repairs": batch.extras.section_repairs.copy(),
        "restricted": batch.extras.restricted.copy(),
    }
    if batch.corridor is not None and batch.scenario.jobs.enabled:
        info |= {key: batch.corridor.bills[key].copy() for key in _BILL}
    return info
