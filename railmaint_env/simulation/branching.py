"""A line with the same known present as another, and all that is unknown drawn anew."""

import copy

import numpy as np

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import AVERAGE, NOTHING, advanced
from railmaint_env.model.limits import knows_truth
from railmaint_env.simulation.batch import Batch
from railmaint_env.simulation.estimate import prior_luck_variance
from railmaint_env.simulation.future import draw_future, empty_scratch
from railmaint_env.simulation.state import Start

# A squat that a survey finds for the first time stands for at most so many that it missed.
_MOST_MISSED = 3.0


def branch_of(batch: Batch, generator: np.random.Generator) -> Batch:
    """A batch of one line, made only from what is known of ``batch`` and from ``generator``."""
    scenario = batch.scenario
    counts, position_km, length_mm = batch.known_squats(0)
    # Squats born since the last survey are not known, so the future is drawn from there on.
    age = batch.month % scenario.inspection.interval_months
    true_factors = None
    if scenario.estimate.enabled:
        counts, position_km, length_mm, true_factors = _truth_behind_estimate(batch, generator)
    elif not scenario.inspection.is_perfect:
        counts, position_km, length_mm = _truth_behind_survey(batch, age, generator)

    branch = copy.copy(batch)
    branch.work = list(batch.work)
    branch.allocate(max(batch.start_capacity, len(length_mm)))
    state = branch.state
    state.sections[:] = batch.state.sections
    state.lines["key"] = generator.bit_generator.random_raw()
    branch.report.observation[:] = batch.report.observation
    branch.report.longest_mm[:] = np.inf  # or the next step would take every squat to be light
    if not knows_truth(scenario):
        state.sections["start_squats"] = counts
    start = Start(scenario.line.edges_km, np.append(0, np.cumsum(counts)), position_km, length_mm)
    draw_future(state, branch.rules[0], start, empty_scratch(scenario), 0, batch.month - age)
    if branch.extras is not None:
        _copy_knowledge(batch, branch)
        if true_factors is None:
            true_factors = _true_growth_factors(batch, generator)
        branch.extras.accounts["true_growth_factor"] = true_factors
    return branch


def _copy_knowledge(batch: Batch, branch: Batch) -> None:
    """In the branch, each section's known squats are the first of its true ones."""
    assert batch.extras is not None
    assert branch.extras is not None
    for key in ("start_value", "known_start_value"):
        branch.extras.accounts[key] = batch.extras.accounts["known_start_value"]
    if knows_truth(batch.scenario):
        return
    source = batch.known_indices(0)
    target = branch.known_indices(0)
    branch.extras.estimate_of[0, target] = target
    branch.extras.estimate_mm[0, target] = batch.extras.estimate_mm[0, source]
    if (
        batch.corridor is not None
        and branch.corridor is not None
        and batch.scenario.estimate.enabled
    ):
        branch.corridor.places[:] = batch.corridor.places
        branch.corridor.variance[0, target] = batch.corridor.variance[0, source]
        branch.corridor.factor_exposure[0, target] = batch.corridor.factor_exposure[0, source]
        branch.corridor.luck_exposure[0, target] = batch.corridor.luck_exposure[0, source]


def _true_growth_factors(batch: Batch, generator: np.random.Generator) -> Floats:
    """Without an estimate nothing was learnt of them, so each section draws its own anew."""
    factors: Floats = batch.state.sections["growth_factor"][0]
    log_sd = batch.rules["hidden_log_sd"][0]
    if not log_sd:
        return factors
    return factors * generator.lognormal(-(log_sd**2) / 2, log_sd, len(factors))


def _truth_behind_estimate(
    batch: Batch, generator: np.random.Generator
) -> tuple[Ints, Floats, Floats, Floats]:
    """Squats and growth factors, drawn with the estimate's errors.

    Each section has its known squats first, and then some that no survey has found.
    Those are like the ones that the last survey found for the first time.
    """
    assert batch.corridor is not None
    counts, position_km, known_mm = batch.known_squats(0)
    known = batch.known_indices(0)
    places = batch.corridor.places[0]
    factor_error = generator.normal(0, np.sqrt(places["growth_variance"]))
    luck_sd: Floats = np.sqrt(prior_luck_variance(places["months_unseen"]))
    luck = generator.normal(0, luck_sd)

    section = np.repeat(np.arange(len(counts)), counts)
    is_new = known >= (batch.state.sections["first"][0] + places["first_new"])[section]
    found = batch.scenario.inspection.chance_of_finding(known_mm)
    missed_per_found = 1 / np.maximum(found, 1 / (1 + _MOST_MISSED)) - 1
    missed = generator.poisson(is_new * missed_per_found)
    # Each missed squat is a further draw from the estimate of the squat that stands for it.
    originals = np.arange(len(known))
    squats = np.append(originals, np.repeat(originals, missed))
    squats = squats[np.argsort(section[squats], kind="stable")]

    error_mm = generator.normal(0, np.sqrt(batch.corridor.variance[0, known[squats]]))
    error_mm += batch.corridor.factor_exposure[0, known[squats]] * factor_error[section[squats]]
    error_mm += batch.corridor.luck_exposure[0, known[squats]] * luck[section[squats]]
    return (
        np.bincount(section[squats], minlength=len(counts)),
        position_km[squats],
        np.maximum(known_mm[squats] + error_mm, 0),
        np.maximum(places["growth_factor"] + factor_error, 0),
    )


def _truth_behind_survey(
    batch: Batch, age: int, generator: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Squats that the survey might have come from: in each section the known, then the missed.

    Each length gets an error of measurement, and what ``age`` random months add to average ones.
    A missed squat is like a known one of its section.
    """
    scenario = batch.scenario
    seen, position_km, known_mm = batch.known_squats(0)
    survey = scenario.inspection
    chances = np.array(scenario.growth.probabilities)
    shape = (len(seen) if scenario.growth.per_section else 1, age)
    growth = generator.choice(3, shape, p=chances / chances.sum())
    positions = []
    lengths = []
    for index, squats in enumerate(np.split(np.arange(seen.sum()), np.cumsum(seen)[:-1])):
        if len(squats):
            found = 1 - survey.miss_probability
            if survey.detection_mm:
                found = survey.chance_of_finding(known_mm[squats]).mean()
                found = max(found, 1 / (1 + _MOST_MISSED))
            missed = generator.negative_binomial(len(squats), found)
            squats = np.append(squats, generator.choice(squats, missed))
        factor = batch.state.sections["growth_factor"][0, index]
        length_mm = known_mm[squats]
        error_mm = generator.normal(0, survey.noise_mm, len(squats))
        for rate in growth[index % len(growth)]:
            error_mm += advanced(length_mm, NOTHING, batch.laws[rate], factor)
            error_mm -= advanced(length_mm, NOTHING, batch.laws[AVERAGE], factor)
        positions.append(position_km[squats])
        lengths.append(np.maximum(length_mm + error_mm, 0))
    counts = np.array([len(each) for each in lengths])
    return counts, np.concatenate(positions), np.concatenate(lengths)
