"""Filling one month with the jobs that gain most: a knapsack problem along the line.

A price on hours cannot fill a month well when it holds only a few jobs. So for this month, the
pass along the line keeps the best set of jobs so far for each level of the capacity used.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from railmaint_env.compiled import compiled, inner, record_type
from railmaint_env.model import ROUNDING, Bools, Floats
from railmaint_solvers.agents.decomposition.job_pass import Layout

_LEVELS = 96
_JOBS = record_type(
    [
        ("gain", np.float64),  # minus infinity where no set of jobs has this level
        ("use", np.float64),
        ("sections", np.int32),
        ("start", np.int32),  # of the last job
        ("end", np.int32),  # 0 if there is no job
        ("level_before", np.int32),
    ]
)


class Month(NamedTuple):
    """One kind of work in one month. Its use is in hours of grinding, or kilometres of new rail.

    Attributes:
        capacity: The most that can be used. It must be finite.
        most_sections: The most sections that can be treated.
        job_cost: What each job costs.
        shortest_km: The least length of a job.
        job_use: What each job uses, on top of its sections.
        use_per_km_between: What the way from one job to the next uses.
        night: Use is paid for in whole nights of this size, each on one track. 0 if it is not.
        night_cost: The price of such a night.
    """

    capacity: float
    most_sections: int
    job_cost: float
    shortest_km: float = 0.0
    job_use: float = 0.0
    use_per_km_between: float = 0.0
    night: float = 0.0
    night_cost: float = 0.0


@compiled()
def best_jobs(gain: Floats, use: Floats, line: Layout, month: Month) -> Bools:
    """The sections to treat this month, given what each gains by it and what each uses."""
    sections = len(gain)
    best = np.zeros((sections + 1, _LEVELS + 1), _JOBS)
    for level in range(_LEVELS + 1):
        for end in range(sections + 1):
            best[end, level].gain = -np.inf
    best[0, 0].gain = 0.0
    for start in range(sections):
        for level in range(_LEVELS + 1):
            if best[start, level].gain > best[start + 1, level].gain:
                best[start + 1, level] = best[start, level]
        _add_jobs_from(best, gain, use, line, month, start)

    most = 0.0
    last = best[0, 0]
    for jobs in best[sections]:
        nights = math.ceil(jobs.use / month.night - ROUNDING) if month.night else 0
        net = jobs.gain - month.night_cost * nights
        if net > most:
            most = net
            last = jobs
    chosen = np.zeros(sections, np.bool_)
    while last.end:
        for section in range(last.start, last.end):
            chosen[section] = True
        last = best[last.start, last.level_before]
    return chosen


@inner()
def _add_jobs_from(
    best: Any, gain: Floats, use: Floats, line: Layout, month: Month, start: int
) -> None:
    """Try each job that starts at ``start`` after each set of jobs that ends before it."""
    job_gain = 0.0
    job_use = month.job_use
    for last in range(start, len(gain)):
        job_gain += gain[last]
        job_use += use[last]
        is_too_much = job_use > month.capacity + ROUNDING or job_gain == -np.inf
        if is_too_much or line.track[last] != line.track[start]:
            return
        if line.edges_km[last + 1] - line.edges_km[start] < month.shortest_km - ROUNDING:
            continue
        if job_gain <= 0:
            return
        is_padding = line.edges_km[last] - line.edges_km[start] < month.shortest_km - ROUNDING
        if job_gain > month.job_cost and (gain[last] > 0 or is_padding):
            for level in range(_LEVELS + 1):
                _add_job(best, line, month, level, start, last + 1, job_gain, job_use)


@inner(inlined=True)
def _add_job(
    best: Any, line: Layout, month: Month, level: int, start: int, end: int, gain: float, use: float
) -> None:
    before = best[start, level]
    if before.gain == -np.inf or before.sections + end - start > month.most_sections:
        return
    used = before.use
    if before.end and line.track[before.end - 1] == line.track[start]:
        used += (line.edges_km[start] - line.edges_km[before.end]) * month.use_per_km_between
    elif month.night:
        used = math.ceil(used / month.night - ROUNDING) * month.night
    used += use
    if used > month.capacity + ROUNDING:
        return
    after = best[end, min(math.ceil(_LEVELS * used / month.capacity - ROUNDING), _LEVELS)]
    if before.gain + gain - month.job_cost > after.gain:
        after.gain = before.gain + gain - month.job_cost
        after.use = used
        after.sections = before.sections + end - start
        after.start = start
        after.end = end
        after.level_before = level
