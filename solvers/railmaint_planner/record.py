"""A work order as plain data: its JSON."""

import math
from dataclasses import asdict
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from railmaint_env.model import ACTION_NAMES, GRIND
from railmaint_planner.caveats import order_warnings
from railmaint_planner.order import OUTLOOK_QUANTILES, WorkOrder

FORMAT_VERSION = 1
Record = dict[str, Any]


def order_record(order: WorkOrder) -> Record:
    """The content of ``plan --json``."""
    work = order.work
    return {
        "format_version": FORMAT_VERSION,
        "month": order.month.isoformat()[:7],
        "agent": order.agent,
        "warnings": order_warnings(order),
        "sections": [_section(order, index) for index in range(len(order.actions))],
        "slots": _slots(order),
        "disruption_cost": work.disruption_cost,
        "outcome": work.outcome,
        "solver_status": work.status,
        "untreated": _untreated(order),
        "assumptions": list(order.assumptions),
        "scenario": order.situation.scenario.model_dump(mode="json"),
        "skipped_rows": order.skipped_rows,
        "notation": asdict(order.notation),
    }


def quantile_name(quantile: float) -> str:
    """A quantile as a key, such as ``p10``."""
    return f"p{100 * quantile:.0f}"


def _section(order: WorkOrder, index: int) -> Record:
    situation, outlook = order.situation, order.outlook
    edges_km, names = situation.scenario.line.edges_km, [*map(quantile_name, OUTLOOK_QUANTILES)]
    limit_months = [None if np.isinf(m) else int(m) for m in outlook.limit_month[:, index]]
    return {
        "section": index + 1,
        "start_km": float(edges_km[index]),
        "end_km": float(edges_km[index + 1]),
        "squats": len(situation.lengths_mm[index]),
        "mean_mm": float(situation.mean_mm[index]),
        "longest_mm": float(situation.longest_mm[index]),
        "grindings_used": int(situation.grindings_used[index]),
        "action": ACTION_NAMES[order.actions[index]],
        "reason": order.reasons[index],
        "outlook": {
            "over_limit_in_month": dict(zip(names, limit_months, strict=True)),
            **{
                key: dict(zip(names, values[..., index].round(2).tolist(), strict=True))
                for key, values in (
                    ("mean_mm", outlook.mean_mm),
                    ("longest_mm", outlook.longest_mm),
                )
            },
        },
    }


def _slots(order: WorkOrder) -> list[Record]:
    """Times are rounded outwards to the minute, so that the work still fits."""
    midnight, slots = datetime.combine(order.month, time()), []
    for slot in order.work.slots:
        start, end = math.floor(slot.start_hour * 60 + 1e-6), math.ceil(slot.end_hour * 60 - 1e-6)
        slots.append(
            {
                "start": (midnight + timedelta(minutes=start)).isoformat(timespec="minutes"),
                "end": (midnight + timedelta(minutes=end)).isoformat(timespec="minutes"),
                "hours": (end - start) / 60,
                "clusters": [{"start_km": a, "end_km": b} for a, b in slot.clusters],
            }
        )
    return slots


def _untreated(order: WorkOrder) -> list[Record]:
    """The longest first."""
    scenario, left = order.situation.scenario, order.situation.survey.where(order.untreated)
    section = scenario.line.section_of(left.position_km)
    missed = order.actions[section] == GRIND
    return [
        {
            "position_km": float(left.position_km[i]),
            "position": left.written[i]
            if left.written
            else order.notation.write(left.position_km[i]),
            "rail": left.rails[i] if left.rails else "",
            "length_mm": float(left.length_mm[i]),
            "label": left.labels[i] if left.labels else "",
            "severe": bool(left.length_mm[i] > scenario.limits.severe_mm),
            "section": int(section[i]) + 1,
            "reason": "outside the clusters" if missed[i] else "the section waits",
        }
        for i in np.argsort(-left.length_mm, kind="stable")
    ]
