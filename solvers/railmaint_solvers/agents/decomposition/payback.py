"""Where new rail saves its price soon enough.

The planner counts no interest, and values a new rail at its price. Left to that, it would renew
a worn rail for a squat or two, and sooner than use a rail's last grinding.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model import (
    GRIND,
    NOTHING,
    ROUNDING,
    Bools,
    Floats,
    JobRules,
    advanced,
    mean_law,
)
from railmaint_solvers.agent import Situation

_MOST_MONTHS_TO_REPAIR = 600


def renewal_pays_back(situation: Situation, terms: NDArray[Any], jobs: JobRules) -> Bools:
    """The sections whose renewal saves its price within ``planner.renewal_payback_months``.

    It saves the repairs that no grinding can: one now for each such squat, and another whenever
    its site has grown back. A section between two that pay may join their job. Without that
    setting, or without jobs and a crew, every renewal counts as paying.
    """
    scenario = situation.scenario
    months = scenario.planner.renewal_payback_months
    crew = scenario.spot_repair
    if months is None or not (scenario.jobs.enabled and crew.enabled and crew.per_month):
        return np.ones(len(terms), np.bool_)
    law = mean_law(scenario)
    from_mm = crew.from_mm
    section = scenario.line.section_of(situation.survey.position_km)
    can_be_ground = _in_long_runs(
        terms["grinds"].astype(np.bool_) & (terms["grindings_left"] > 0),
        jobs,
        scenario.machine.min_cluster_km,
    )
    stays_due = advanced(situation.survey.length_mm.copy(), GRIND, law, 1.0) >= from_mm
    squats = np.bincount(section, stays_due | ~can_be_ground[section], len(terms))
    repairs = squats * (1 + months * terms["growth_factor"] / _months_to_repair(law, from_mm))
    pays: Bools = repairs * terms["repair"] >= terms["replacement"]
    pays[1:-1] |= pays[:-2] & pays[2:]
    return pays


def _in_long_runs(chosen: Bools, jobs: JobRules, least_km: float) -> Bools:
    """The ``chosen`` sections that make a run of at least ``least_km`` on their track."""
    goes_on = chosen[:-1] & chosen[1:] & (np.diff(jobs.track) == 0)
    run = np.append(0, np.cumsum(~goes_on))
    run_km = np.bincount(run, np.diff(jobs.edges_km))[run]
    is_long: Bools = chosen & (run_km >= least_km - ROUNDING)
    return is_long


def _months_to_repair(law: Floats, from_mm: float) -> int:
    site_mm = np.zeros(1)
    for month in range(1, _MOST_MONTHS_TO_REPAIR):
        site_mm = advanced(site_mm, NOTHING, law, 1.0)
        if site_mm[0] >= from_mm:
            return month
    return _MOST_MONTHS_TO_REPAIR
