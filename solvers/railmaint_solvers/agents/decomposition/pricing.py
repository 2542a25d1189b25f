"""From a scenario and a month's survey to each section's terms."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from railmaint_env import Scenario
from railmaint_env.model import (
    AVERAGE,
    FAST,
    NOTHING,
    ROUNDING,
    Bools,
    Floats,
    Ints,
    advanced,
    full_grinding_price_per_km,
    job_rules,
    lone_restriction_cost,
    mean_law,
    mean_limit_mm,
    mean_wears_rail,
    monthly_capacity,
    squat_ceiling_mm,
    squat_laws,
    squat_limit_mm,
)
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.decomposition.terms import NEW_GROUPS, TERMS
from railmaint_solvers.futures import growth_chances
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

# The share of the grinder's month that later campaigns are taken to fill.
_FILLED = 0.9
# A queue for the crew brings restrictions to other sections too.
_QUEUE_RESTRICTIONS = 2.0
# A repair that a busy crew is asked for is taken to bring this share of a restriction, at least.
_QUEUE_RISK = 0.25
# However busy the others keep the crew, a section's longest squats get this share of it.
_LEAST_CREW_SHARE = 0.2
# Standard deviations of a survey's error that are kept clear of a hard limit.
_ERRORS = 3.0
# The error of a length that is near repair, as a share of a single reading's.
_LATE_ERROR = 0.75
# The crew is expected this many of those errors early, as it takes whatever reads too long.
_EARLY_CREW = 0.5
# A section is sparse while a grinding would save repairs worth less than this share of its price.
_SPARSE = 0.6
# It is dense, and expected in later jobs, once a grinding would save more than this share.
_DENSE = 1.0
# Short sections get few new squats each, so fewer groups stand for them.
_JOB_NEW_GROUPS = 8


class Pricing:
    """The terms of a scenario's sections. ``law`` is that of the mean month."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.law = mean_law(scenario)
        self.jobs = job_rules(scenario)
        self._length_km = np.diff(self.jobs.edges_km)
        crew = scenario.spot_repair
        self._has_crew = crew.enabled and crew.per_month > 0
        self._depth_mm = max(scenario.grinding.depth_mm[AVERAGE], 1e-3)
        self._squat_mm = squat_ceiling_mm(scenario)

        grindings, replacements = monthly_capacity(scenario)
        self.may_grind = np.full(len(self._length_km), grindings > 0)
        self._may_replace = np.full(len(self._length_km), replacements > 0)
        if scenario.jobs.enabled:
            hours = self.jobs.setup_hours + self._length_km / self.jobs.grinding_kmh
            self.may_grind &= hours <= self.jobs.max_nights * self.jobs.night_hours
            self._may_replace &= self._length_km <= self.jobs.max_renewal_km + ROUNDING

        laws = squat_laws(scenario)
        length_mm = np.linspace(0, min(self._squat_mm, 2 * scenario.limits.mean_mm), 200)
        usual_mm = advanced(length_mm, NOTHING, self.law)
        self._surprise_mm = float((advanced(length_mm, NOTHING, laws[FAST]) - usual_mm).max())
        # A month's growth at the length of repair, in a fast, an average and a slow month.
        at_repair_mm = np.array([crew.from_mm])
        self.late_growth_mm = np.concatenate(
            [advanced(at_repair_mm, NOTHING, law) - at_repair_mm for law in laws]
        )

    def terms(
        self, situation: Situation, squats: Ints, goes_on: bool, repairs: Floats, crew_price: float
    ) -> NDArray[Any]:
        """A record of ``TERMS`` for each section.

        Args:
            situation: The month to plan from.
            squats: How many squats each section is known to have.
            goes_on: Whether the line is used after the look-ahead ends.
            repairs: The repairs a month that each section planned on last time.
            crew_price: How scarce the crew is. With 1, a repair has just its own price.
        """
        scenario = self._scenario
        terms = np.zeros(len(squats), TERMS)
        terms["growth_factor"] = situation.growth_factor
        terms["grindings_left"] = situation.grindings_left
        terms["max_grindings"] = scenario.grinding.max_grindings
        terms["depth_mm"] = self._depth_mm
        terms["new_per_month"] = scenario.new_squats.per_month * self._shares_of_new_squats(squats)
        terms["new_mm"] = scenario.new_squats.length_mm
        terms["new_sd_mm"] = scenario.new_squats.length_sd_mm
        terms["new_groups"] = _JOB_NEW_GROUPS if scenario.jobs.enabled else NEW_GROUPS
        self._set_limits(terms, squats)
        self._set_crew(terms, situation, repairs, crew_price)
        self._set_prices(terms, squats, crew_price)
        self._set_end(terms, goes_on)
        return terms

    def _shares_of_new_squats(self, squats: Ints) -> Floats:
        """By length where they come evenly; otherwise they go where the squats are."""
        scenario = self._scenario
        by_length: Floats = self._length_km / self._length_km.sum()
        is_even = scenario.new_squats.placement == "uniform" and not scenario.drawn_lines.enabled
        if is_even or not squats.any():
            return by_length
        scattered = scenario.drawn_by_km.scattered_share * scenario.drawn_by_km.enabled
        shares: Floats = scattered * by_length + (1 - scattered) * squats / squats.sum()
        return shares

    def _set_limits(self, terms: NDArray[Any], squats: Ints) -> None:
        """Hard limits are kept clear by what fast months and a survey's error can add."""
        scenario = self._scenario
        survey = scenario.inspection
        fast_mm = terms["growth_factor"] * self._surprise_mm * survey.interval_months
        error_mm = _ERRORS * survey.noise_mm
        penalty = PENALTY_REPLACEMENTS * self.jobs.renewal_price
        mean_margin_mm = fast_mm + error_mm / np.sqrt(np.maximum(squats, 1))
        terms["mean_limit_mm"] = mean_limit_mm(scenario) - mean_margin_mm
        terms["over_mean_limit"] = penalty
        terms["squat_limit_mm"] = self._squat_mm - fast_mm - error_mm
        terms["over_squat_limit"] = penalty if math.isfinite(self._squat_mm) else 0.0
        if scenario.speed_restrictions.enabled:
            restrictions = _QUEUE_RESTRICTIONS if scenario.spot_repair.enabled else 1.0
            terms["squat_limit_mm"] = self._squat_mm
            terms["over_squat_limit"] = restrictions * lone_restriction_cost(scenario)

    def _set_crew(
        self, terms: NDArray[Any], situation: Situation, repairs: Floats, crew_price: float
    ) -> None:
        scenario = self._scenario
        crew = scenario.spot_repair
        terms["repair_from_mm"] = math.inf
        if not self._has_crew:
            return
        error_mm = _LATE_ERROR * scenario.inspection.noise_mm
        terms["repair_from_mm"] = max(crew.from_mm - _EARLY_CREW * error_mm, crew.from_mm / 2)
        others = repairs.sum() - repairs
        per_month = np.maximum(crew.per_month - others, _LEAST_CREW_SHARE * crew.per_month)
        growth_mm = terms["growth_factor"][:, None] * self.late_growth_mm
        mean_growth_mm = np.maximum(growth_mm @ growth_chances(scenario), 1e-9)
        restriction = lone_restriction_cost(scenario) * scenario.speed_restrictions.enabled
        # A scarce crew has a price even if repairs cost little, as a queue brings restrictions.
        terms["repair"] = crew.cost + (crew_price - 1) * max(crew.cost, _QUEUE_RISK * restriction)

        if math.isfinite(squat_limit_mm(scenario)):
            # Under a hard limit no squat can wait, so count what the others have due right now.
            due = np.array([(each >= crew.from_mm).sum() for each in situation.lengths_mm])
            free = np.maximum(crew.per_month - (due.sum() - due), 0)
            terms["repairs_per_month"] = np.minimum(per_month, free)
            return
        room_mm = self._squat_mm - crew.from_mm
        terms["repairs_per_month"] = per_month
        terms["can_wait"] = per_month * np.maximum(room_mm / mean_growth_mm - 1, 0.0)
        if restriction:
            # Some pass the limit before the crew comes: in a fast month, or by reading short.
            beyond_mm = _mean_excess(growth_mm - room_mm, error_mm) @ growth_chances(scenario)
            terms["repair"] += restriction * np.minimum(beyond_mm / mean_growth_mm, 1.0)

    def _set_prices(self, terms: NDArray[Any], squats: Ints, crew_price: float) -> None:
        scenario = self._scenario
        jobs = self.jobs
        terms["grinding"] = jobs.grinding_price
        terms["replacement"] = jobs.renewal_price
        if scenario.jobs.enabled:
            terms["roughness_per_total_mm"] = scenario.jobs.roughness_cost_per_mm
            self._share_jobs(terms, squats)
        else:
            terms["roughness_per_mean_mm"] = 1.0
            sections = _FILLED * monthly_capacity(scenario)[0]
            terms["grinding_share"] = jobs.hire_cost / max(sections, 1)
        grinding = terms["grinding"] + terms["grinding_share"]
        is_cheaper = grinding < terms["replacement"] + terms["replacement_share"]
        can_grind = self.may_grind & (scenario.grinding.max_grindings > 0)
        terms["grinds"] = can_grind & (is_cheaper | ~self._may_replace)
        terms["may_replace"] = self._may_replace

    def _share_jobs(self, terms: NDArray[Any], squats: Ints) -> None:
        """Take later jobs to be the runs of sections in which grinding saves more than it costs."""
        scenario = self._scenario
        jobs = self.jobs
        length_km = self._length_km
        lives = scenario.grinding.max_grindings + 1
        hours = length_km / jobs.grinding_kmh
        least_price = jobs.grinding_price + jobs.renewal_price / lives
        least_price += hours * jobs.night_cost / jobs.night_hours
        saved = np.where(squats > 0, np.inf, 0.0)
        if self._has_crew and not math.isfinite(
            min(mean_limit_mm(scenario), squat_limit_mm(scenario))
        ):
            per_mm = terms["repair"] / terms["repair_from_mm"]
            per_mm += 12 * scenario.jobs.roughness_cost_per_mm  # for a year or so
            saved = (squats + 12 * terms["new_per_month"]) * self._depth_mm * per_mm
            # Slow growth is no excuse for a squat that the crew cannot reach in time.
            terms["is_sparse"] = (saved < _SPARSE * least_price) & (squats <= terms["can_wait"] + 1)
        is_dense = saved > _DENSE * least_price
        job_share = length_km / _job_lengths_km(is_dense, length_km, jobs.track)
        hours = hours + jobs.setup_hours * job_share

        middles_km = jobs.edges_km[:-1][is_dense]
        drive_hours = np.ptp(middles_km) / jobs.driving_kmh if is_dense.any() else 0.0
        most_hours = _FILLED * jobs.max_nights * jobs.night_hours - drive_hours
        work_hours = np.maximum(min(hours[is_dense].sum(), most_hours), hours)
        nights = np.ceil((work_hours + drive_hours) / jobs.night_hours)
        hour_price = (jobs.hire_cost + nights * jobs.night_cost) / work_hours
        terms["grinding_share"] = hours * hour_price + jobs.grinding_job_cost * job_share
        terms["replacement_share"] = jobs.renewal_job_cost * job_share

    def _set_end(self, terms: NDArray[Any], goes_on: bool) -> None:
        scenario = self._scenario
        terms["goes_on"] = goes_on
        if goes_on:
            terms["new_rail_value"] = terms["replacement"]
            return
        value = scenario.rail_value
        terms["new_rail_value"] = terms["replacement"] * value.share_of_price * value.enabled
        terms["mean_wears_rail"] = mean_wears_rail(scenario)
        if scenario.squat_value.enabled:
            crew = scenario.spot_repair
            per_mean_mm = full_grinding_price_per_km(scenario) * self._length_km / self._depth_mm
            terms["final_per_mean_mm"] = per_mean_mm
            terms["final_per_total_mm"] = (
                crew.cost / crew.from_mm if self._has_crew else per_mean_mm
            )


def _mean_excess(mean: Floats, sd: float) -> Floats:
    """The mean of max(x, 0), for a normal x."""
    if not sd:
        return np.maximum(mean, 0.0)
    z = mean / sd
    excess: Floats = mean * ndtr(z) + sd * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return excess


def _job_lengths_km(is_dense: Bools, length_km: Floats, track: Ints) -> Floats:
    """The length of the job that each section would be in: itself and the dense runs beside it."""
    is_joined = np.diff(track) == 0
    run = np.append(0, np.cumsum(~(is_dense[:-1] & is_dense[1:] & is_joined)))
    run_km = np.bincount(run, length_km * is_dense)[run]
    beside_km = np.append(0, run_km[:-1] * is_joined) + np.append(run_km[1:] * is_joined, 0)
    job_km: Floats = np.where(is_dense, run_km, length_km + beside_km)
    return job_km
