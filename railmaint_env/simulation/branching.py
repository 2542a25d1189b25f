"""A line with the same known present as another, and all that is unknown drawn anew."""

import copy

import numpy as np

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import AVERAGE, NOTHING, advanced
from railmaint_env.simulation.batch import Batch
from railmaint_env.simulation.future import draw_future, empty_scratch
from railmaint_env.simulation.state import Start


def branch_of(batch: Batch, generator: np.random.Generator) -> Batch:
    """A batch of one line, made only from what is known of ``batch`` and from ``generator``."""
    seen, position_km, known_mm = batch.known_squats(0)
    scenario, counts, length_mm = batch.scenario, seen, known_mm
    # Squats born since the last survey are not known, so the future is drawn from there on.
    age = batch.month % scenario.inspection.interval_months
    if not scenario.inspection.is_perfect:
        counts, position_km, length_mm = _plausible_truth(batch, age, generator)

    twin = copy.copy(batch)
    twin.work = list(batch.work)
    twin.allocate(max(batch.start_room, len(length_mm)))
    twin.state.sections[:] = batch.state.sections
    twin.state.lines["key"] = generator.bit_generator.random_raw()
    twin.report.observation[:] = batch.report.observation
    if not scenario.inspection.is_perfect:
        twin.state.sections["start_squats"] = counts
    start = Start(scenario.line.edges_km, np.append(0, np.cumsum(counts)), position_km, length_mm)
    draw_future(twin.state, twin.rules[0], start, empty_scratch(scenario), 0, batch.month - age)

    if twin.extras is not None and batch.extras is not None:
        accounts, known_value = twin.extras.accounts, batch.extras.accounts["known_start_value"]
        accounts["start_value"] = accounts["known_start_value"] = known_value
        if not scenario.inspection.is_perfect:
            accounts["seen"] = seen
            first = twin.state.sections["first"][0]
            known = np.concatenate([a + np.arange(n) for a, n in zip(first, seen, strict=True)])
            twin.extras.estimate_mm[0, known], twin.extras.estimate_of[0, known] = known_mm, known
    return twin


def _plausible_truth(
    batch: Batch, age: int, generator: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Squats that the survey might have come from: in each section the known, then the missed.

    Each length gets an error of measurement, and what ``age`` random months add to average ones.
    A missed squat is like a known one of its section.
    """
    scenario, (seen, position_km, known_mm) = batch.scenario, batch.known_squats(0)
    survey, chances = scenario.inspection, np.array(scenario.growth.probabilities)
    shape = (len(seen) if scenario.growth.per_section else 1, age)
    growth = generator.choice(3, shape, p=chances / chances.sum())
    positions, lengths = [], []
    for index, squats in enumerate(np.split(np.arange(seen.sum()), np.cumsum(seen)[:-1])):
        if len(squats):
            missed = generator.negative_binomial(len(squats), 1 - survey.miss_probability)
            squats = np.append(squats, generator.choice(squats, missed))
        factor, length_mm = batch.state.sections["growth_factor"][0, index], known_mm[squats]
        error_mm = generator.normal(0, survey.noise_mm, len(squats))
        for rate in growth[index % len(growth)]:
            error_mm += advanced(length_mm, NOTHING, batch.laws[rate], factor)
            error_mm -= advanced(length_mm, NOTHING, batch.laws[AVERAGE], factor)
        positions.append(position_km[squats])
        lengths.append(np.maximum(length_mm + error_mm, 0))
    counts = np.array([len(each) for each in lengths])
    return counts, np.concatenate(positions), np.concatenate(lengths)
