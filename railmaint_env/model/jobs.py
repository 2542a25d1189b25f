"""Jobs: runs of neighbouring sections with one treatment, and their hours, nights and prices."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.compiled import compiled, inner
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import ACTION_NAMES, GRIND, REPLACE
from railmaint_env.model.limits import section_prices
from railmaint_env.model.scenario import Scenario

# Hours and kilometres that pass a limit by less than this do so by rounding alone.
ROUNDING = 1e-9


class JobRules(NamedTuple):
    """What the jobs of a line depend on, in the form that compiled code takes.

    ``track`` numbers each section's track, and the two arrays of prices also go by section.
    ``setup_hours`` are for each grinding job. A limit that is lifted is infinite.
    """

    edges_km: Floats
    track: Ints
    grinding_price: Floats
    renewal_price: Floats
    grinding_kmh: float
    driving_kmh: float
    setup_hours: float
    night_hours: float
    night_cost: float
    max_nights: float
    hire_cost: float
    grinding_job_cost: float
    renewal_job_cost: float
    max_renewal_km: float


@dataclass(frozen=True)
class PricedJob:
    """One treatment of the ``sections``. ``cost`` includes its share of the hire and the nights."""

    work: str
    sections: range
    start_km: float
    end_km: float
    cost: float


def job_rules(scenario: Scenario) -> JobRules:
    """The rules of ``scenario``, whose line must be settled."""
    jobs = scenario.jobs
    machine = scenario.machine
    edges_km = scenario.line.edges_km
    middles_km = (edges_km[:-1] + edges_km[1:]) / 2
    grinding_price, renewal_price = section_prices(scenario)
    return JobRules(
        edges_km=edges_km,
        track=np.searchsorted(jobs.track_starts_km, middles_km).astype(np.int64),
        grinding_price=grinding_price,
        renewal_price=renewal_price,
        grinding_kmh=machine.grinding_kmh,
        driving_kmh=machine.driving_kmh,
        setup_hours=machine.switch_on_hours + machine.switch_off_hours,
        night_hours=jobs.night_hours,
        night_cost=jobs.night_cost,
        max_nights=math.inf if jobs.max_nights is None else float(jobs.max_nights),
        hire_cost=scenario.campaigns.cost if scenario.campaigns.enabled else 0.0,
        grinding_job_cost=jobs.grinding_job_cost,
        renewal_job_cost=jobs.renewal_job_cost,
        max_renewal_km=math.inf if jobs.max_renewal_km is None else jobs.max_renewal_km,
    )


def jobs_of(scenario: Scenario, actions: ArrayLike) -> list[PricedJob]:
    """The jobs that a month's actions make, in the order of the line.

    Args:
        scenario: A scenario whose line is settled. Its monthly limits are not applied.
        actions: One for each section.
    """
    rules = job_rules(scenario)
    treatments = np.array(actions, np.int64)
    cost = np.zeros(len(treatments))
    price_jobs(treatments, rules, cost)
    jobs = []
    first = 0
    while first < len(treatments):
        end = job_end(treatments, rules, first)
        if treatments[first] in (GRIND, REPLACE):
            start_km, end_km = rules.edges_km[[first, end]].tolist()
            work = ACTION_NAMES[treatments[first]]
            job_cost = float(cost[first:end].sum())
            jobs.append(PricedJob(work, range(first, end), start_km, end_km, job_cost))
        first = end
    return jobs


def full_grinding_price_per_km(scenario: Scenario) -> float:
    """What a kilometre of grinding costs in the long run, when the grinder's months are full.

    That is its own price, its share of the hire, the nights and the job, and the rail that it
    uses up. A job is taken to be as long as the machine's shortest cluster.
    """
    rules = job_rules(scenario)
    line_km = scenario.line.end_km - scenario.line.start_km
    # A rail's life is this many cycles of growth: one for each grinding, and one after the last.
    cycles = scenario.grinding.max_grindings + 1
    price = float(rules.grinding_price.sum() + rules.renewal_price.sum() / cycles) / line_km
    if not scenario.jobs.enabled:
        month_km = scenario.campaigns.max_sections * line_km / scenario.line.sections
        return price + (rules.hire_cost / month_km if month_km else 0.0)
    job_km = scenario.machine.min_cluster_km
    hours = 1 / rules.grinding_kmh + rules.setup_hours / job_km
    night_price = rules.night_cost + rules.hire_cost / max(rules.max_nights, 1)
    job_price = rules.grinding_job_cost + rules.renewal_job_cost / cycles
    return price + hours * night_price / rules.night_hours + job_price / job_km


@inner(inlined=True)
def job_end(treatments: Ints, rules: JobRules, first: int) -> int:
    """The section after the run that starts at ``first``. No job crosses to another track."""
    end = first + 1
    while end < len(treatments) and treatments[end] == treatments[first]:
        if rules.track[end] != rules.track[first]:
            break
        end += 1
    return end


@compiled(allocates=False)
def grinding_nights(treatments: Ints, rules: JobRules) -> int:
    """The nights that the grindings take: the jobs, their setting up and the drives between them.

    The grinder works on one track a night. On a track, a night's work goes on in the next.
    """
    nights = 0
    hours = 0.0
    last = -1  # the last section ground so far
    for section in range(len(treatments)):
        if treatments[section] != GRIND:
            continue
        start_km = rules.edges_km[section]
        if last < 0 or rules.track[last] != rules.track[section]:
            nights += _nights_for(hours, rules)
            hours = rules.setup_hours
        elif last < section - 1:
            hours += rules.setup_hours + (start_km - rules.edges_km[last + 1]) / rules.driving_kmh
        hours += (rules.edges_km[section + 1] - start_km) / rules.grinding_kmh
        last = section
    return nights + _nights_for(hours, rules)


@inner(inlined=True)
def _nights_for(hours: float, rules: JobRules) -> int:
    return math.ceil(hours / rules.night_hours - ROUNDING)


@compiled(allocates=False)
def treated_km(treatments: Ints, rules: JobRules, work: int) -> float:
    """The length of line that gets one kind of work."""
    length_km = 0.0
    for section in range(len(treatments)):
        if treatments[section] == work:
            length_km += rules.edges_km[section + 1] - rules.edges_km[section]
    return length_km


@compiled(allocates=False)
def price_jobs(treatments: Ints, rules: JobRules, cost: Floats) -> tuple[float, float, int]:
    """Add each treated section's share of the month's jobs to its ``cost``.

    Grinding jobs share the nights by their hours, and the hire by their length.
    A job's sections share its cost by their length.

    Returns:
        What the grinding costs, what the new rail costs, and the number of nights.
    """
    nights = grinding_nights(treatments, rules)
    ground_km = treated_km(treatments, rules, GRIND)
    grinding_jobs = _count_grinding_jobs(treatments, rules)
    all_hours = ground_km / rules.grinding_kmh + rules.setup_hours * grinding_jobs
    grinding = 0.0
    renewal = 0.0
    first = 0
    while first < len(treatments):
        end = job_end(treatments, rules, first)
        job_km = rules.edges_km[end] - rules.edges_km[first]
        if treatments[first] == GRIND:
            hours = job_km / rules.grinding_kmh + rules.setup_hours
            shared = rules.grinding_job_cost + rules.hire_cost * job_km / ground_km
            shared += rules.night_cost * nights * hours / all_hours
            grinding += _charge(cost, rules, first, end, rules.grinding_price, shared)
        elif treatments[first] == REPLACE:
            renewal += _charge(cost, rules, first, end, rules.renewal_price, rules.renewal_job_cost)
        first = end
    return grinding, renewal, nights


@inner()
def _count_grinding_jobs(treatments: Ints, rules: JobRules) -> int:
    jobs = 0
    first = 0
    while first < len(treatments):
        jobs += int(treatments[first] == GRIND)
        first = job_end(treatments, rules, first)
    return jobs


@inner(inlined=True)
def _charge(
    cost: Floats, rules: JobRules, first: int, end: int, own_price: Floats, shared: float
) -> float:
    """Charge a job's sections their own prices and their part of ``shared``. Return the sum."""
    edges_km = rules.edges_km
    total = shared
    for section in range(first, end):
        share = (edges_km[section + 1] - edges_km[section]) / (edges_km[end] - edges_km[first])
        cost[section] += own_price[section] + shared * share
        total += own_price[section]
    return total
