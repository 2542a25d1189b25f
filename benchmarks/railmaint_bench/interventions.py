"""An episode's interventions and track closures, as records."""

from typing import Any

import numpy as np

from railmaint_bench.episode import Episode
from railmaint_env.model import ACTION_NAMES, INSPECT, jobs_of

_NAMES = dict(enumerate(ACTION_NAMES)) | {INSPECT: "inspect"}


def episode_record(episode: Episode) -> dict[str, Any]:
    """The episode's totals, notes, interventions and closures, and its jobs if it has any."""
    return {
        **episode.totals(),
        **method_of(episode),
        "notes": episode.notes,
        "interventions": interventions(episode),
        "closures": closures(episode),
        **({"jobs": jobs(episode)} if episode.scenario.jobs.enabled else {}),
    }


def method_of(episode: Episode) -> dict[str, str]:
    """The entry that names the agent's method, or no entry if it names none."""
    return {"method": episode.method} if episode.method else {}


def interventions(episode: Episode) -> list[dict[str, Any]]:
    """Each treatment or inspection of a section. Months and sections count from 1."""
    applied = episode.series("applied")
    mean_mm = episode.mean_mm
    return [
        {
            "month": month + 1,
            "section": section + 1,
            "action": _NAMES[applied[month, section]],
            "mean_before_mm": float(mean_mm[month, section]),
            "mean_after_mm": float(mean_mm[month + 1, section]),
            "grindings_used": int(episode.months[month]["grindings_used"][section]),
        }
        for month, section in np.argwhere(applied).tolist()
    ]


def jobs(episode: Episode) -> list[dict[str, Any]]:
    """Each run of neighbouring sections that had one treatment. Months count from 1."""
    return [
        {
            "month": month,
            "work": job.work,
            "start_km": job.start_km,
            "end_km": job.end_km,
            "cost": job.cost,
        }
        for month, applied in enumerate(episode.series("applied"), start=1)
        for job in jobs_of(episode.scenario, applied)
    ]


def closures(episode: Episode) -> list[dict[str, Any]]:
    """The slots and clusters of each month with grinding."""
    return [
        {
            "month": month,
            "slots": [
                {"start_hour": s.start_hour, "end_hour": s.end_hour, "clusters_km": s.clusters}
                for s in work.slots
            ],
            "squats": len(work.ordered),
            "untreated": len(work.untreated),
            "disruption_cost": work.disruption_cost,
            "rounds": work.rounds,
            "outcome": work.outcome,
            "solver_status": work.status,
        }
        for month, work in episode.work.items()
    ]
