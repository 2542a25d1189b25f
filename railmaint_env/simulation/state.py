"""The arrays of a batch of lines, in the forms that compiled code takes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import record_type
from railmaint_env.model.arrays import Bools, Floats, Ints, Observation
from railmaint_env.model.errors import InputError
from railmaint_env.model.jobs import JobRules, job_rules
from railmaint_env.model.limits import has_corridor_rules, knows_truth, section_prices
from railmaint_env.model.scenario import Scenario
from railmaint_env.simulation.observation import observation_size
from railmaint_env.simulation.rules import max_new_squats

# An array of one of the record types below, and one of its records.
Records = NDArray[Any]
Record = Any

_MAX_CELLS = 2**29
_MAX_CELLS_IN_A_LINE = 2**26
# Each section's squats start at a multiple of this, the number of floats in a cache line.
# Otherwise the processor waits for one section's last write before it reads the next section.
BLOCK = 8

SECTION = record_type(
    [
        ("first", np.int64),  # where its squats start in the line's arrays
        ("start_squats", np.int64),
        ("grindings_used", np.int64),
        ("growth_factor", np.float64),  # as it is known
        ("grinding_cost", np.float64),
        ("replacement_cost", np.float64),
        ("known_mean_mm", np.float64),
        ("known_longest_mm", np.float64),
        ("known_spread_mm", np.float64),
        ("known_squats", np.int64),
    ]
)
LINE = record_type([("key", np.uint64), ("stream", np.uint64)])
ACCOUNT = record_type(
    [
        ("true_growth_factor", np.float64),
        ("start_value", np.float64),
        ("known_start_value", np.float64),
        ("unsettled_loss", np.float64),
    ]
)
# What the estimate knows of a section, besides its squats.
PLACE = record_type(
    [
        ("growth_factor", np.float64),
        ("growth_variance", np.float64),
        ("months_unseen", np.float64),  # since the last survey or inspection
        ("upper_mm", np.float64),
        ("restriction_chance", np.float64),
        ("first_new", np.int64),  # the known squats from this one on were new to the last survey
    ]
)
BILL = record_type(
    [
        ("grinding_spend", np.float64),
        ("replacement_spend", np.float64),
        ("restriction_spend", np.float64),
        ("nights", np.int64),
    ]
)
REPAIR = record_type(
    [
        ("section", np.int64),
        ("index", np.int64),
        ("position_km", np.float64),
        ("length_mm", np.float64),
    ]
)
TOTALS = record_type(
    [
        ("reward", np.float64),
        ("objective", np.float64),
        ("violation", np.float64),
        ("severe_squats", np.int64),
        ("cost", np.float64),
        ("over_hard_limit", np.int64),
        ("repairs", np.int64),
    ]
)


class State(NamedTuple):
    """A batch of lines. The first axis is the copy, except in ``growth``, where it is the month.

    All squats of an episode, unborn ones too, are laid out at the reset: by section, and in a
    section by month of birth. In month m, section s is then the ``born[copy, m, s]`` entries from
    its ``first``, and a month is one loop over each such slice.
    """

    length_mm: Floats
    position_km: Floats
    born: NDArray[np.int32]
    growth: NDArray[np.int8]
    sections: Records
    lines: Records


class Extras(NamedTuple):
    """What only imperfect surveys, post-processors and the route's mechanisms need.

    A batch that has none of them goes without, and its kernels are compiled without their code.
    ``estimate_mm`` holds what the surveys saw, laid out as the squats are, and ``estimate_of``
    says which squat each is. ``stretches_km`` has what the grinder covers this month; with no
    rows, it covers whole sections. ``readings`` and ``values`` are scratch space.
    """

    accounts: Records
    estimate_mm: Floats
    estimate_of: Ints
    stretches_km: Floats
    disruption: Floats
    repaired: Records
    section_repairs: Ints
    restricted: Bools
    readings: Floats
    values: Floats


class Corridor(NamedTuple):
    """What only the corridor's mechanisms need. A batch that has it also has ``Extras``.

    ``variance`` and the two exposures go with ``estimate_mm``: see the module ``estimate``.
    ``cell_squats`` is scratch space for ``valuation``.
    """

    jobs: JobRules
    bills: Records
    places: Records
    variance: Floats
    factor_exposure: Floats
    luck_exposure: Floats
    cell_squats: NDArray[np.int32]


class Report(NamedTuple):
    """What the latest step gave, for each copy. The next step writes over it."""

    observation: Observation
    totals: Records
    mean_mm: Floats
    longest_mm: Floats
    grindings_used: Ints
    applied: Ints
    refused: Bools
    section_reward: Floats
    section_objective: Floats


class Start(NamedTuple):
    """The squats of a line by section, those of section s starting at ``first[s]``."""

    edges_km: Floats
    first: Ints
    position_km: Floats
    length_mm: Floats


def empty_arrays(
    scenario: Scenario, squats: int, copies: int, with_extras: bool
) -> tuple[State, Extras | None, Corridor | None, Report]:
    """Room for ``copies`` episodes that start with up to ``squats`` squats."""
    months = scenario.horizon_months
    sections = scenario.line.sections
    capacity = squats + months * max_new_squats(scenario)
    if capacity > _MAX_CELLS_IN_A_LINE or copies * (capacity + months * sections) > _MAX_CELLS:
        raise _too_large(scenario, squats, copies)
    capacity = (capacity // BLOCK + 1 + sections) * BLOCK
    try:
        extras = _empty_extras(scenario, capacity, copies) if with_extras else None
        corridor = (
            _empty_corridor(scenario, capacity, copies) if has_corridor_rules(scenario) else None
        )
        return (
            _empty_state(scenario, capacity, copies),
            extras,
            corridor,
            _empty_report(scenario, copies),
        )
    except MemoryError:
        raise _too_large(scenario, squats, copies) from None


def _too_large(scenario: Scenario, squats: int, copies: int) -> InputError:
    months = scenario.horizon_months
    at_start = "drawn_lines.max_squats" if scenario.drawn_lines.enabled else "the survey's squats"
    if scenario.drawn_lines.enabled and scenario.drawn_by_km.enabled:
        at_start = "drawn_by_km.hot_spots_per_km or max_squats"
    new_squats = months * max_new_squats(scenario)
    sizes = {
        "new_squats.per_month and per_month_sd, or horizon_months": new_squats,
        "line.sections or horizon_months": months * scenario.line.sections,
        at_start: squats,
    }
    largest = max(sizes, key=sizes.__getitem__)
    or_fewer = ", or use fewer copies" if copies > 1 else ""
    return InputError(
        f"{copies:,} × {months} months with up to {squats + new_squats:,} squats "
        f"would not fit in memory; reduce {largest}{or_fewer}"
    )


def _empty_state(scenario: Scenario, capacity: int, copies: int) -> State:
    months = scenario.horizon_months
    line = scenario.line
    sections = np.zeros((copies, line.sections), SECTION)
    grinding_price, replacement_price = section_prices(scenario)
    sections["grinding_cost"] = grinding_price
    sections["replacement_cost"] = replacement_price
    return State(
        length_mm=_aligned_zeros((copies, capacity), 0),
        position_km=np.zeros((copies, capacity)),
        born=np.zeros((copies, months + 1, line.sections), np.int32),
        growth=np.zeros((months, copies, line.sections), np.int8),
        sections=sections,
        lines=np.zeros(copies, LINE),
    )


def _empty_extras(scenario: Scenario, capacity: int, copies: int) -> Extras:
    shape = (copies, scenario.line.sections)
    crew = scenario.spot_repair
    estimates = (copies, 0 if knows_truth(scenario) else capacity)
    return Extras(
        accounts=np.zeros(shape, ACCOUNT),
        estimate_mm=_aligned_zeros(estimates, 1),
        estimate_of=np.zeros(estimates, np.int64),
        stretches_km=np.zeros((copies, 0, 2)),
        disruption=np.zeros(copies),
        repaired=np.zeros((copies, crew.per_month if crew.enabled else 0), REPAIR),
        section_repairs=np.zeros(shape, np.int64),
        restricted=np.zeros(shape, np.bool_),
        readings=np.zeros((copies, 2, estimates[1])),
        values=np.zeros(shape),
    )


def _empty_corridor(scenario: Scenario, capacity: int, copies: int) -> Corridor:
    line = scenario.line
    estimates = (copies, capacity if scenario.estimate.enabled else 0)
    cells = math.ceil((line.end_km - line.start_km) / scenario.squat_value.cell_km)
    return Corridor(
        jobs=job_rules(scenario),
        bills=np.zeros(copies, BILL),
        places=np.zeros((copies, line.sections), PLACE),
        variance=_aligned_zeros(estimates, 2),
        factor_exposure=_aligned_zeros(estimates, 3),
        luck_exposure=_aligned_zeros(estimates, 0),
        cell_squats=np.zeros((copies, cells if scenario.squat_value.enabled else 0), np.int32),
    )


def _empty_report(scenario: Scenario, copies: int) -> Report:
    shape = (copies, scenario.line.sections)
    return Report(
        observation=np.zeros((copies, observation_size(scenario)), np.float32),
        totals=np.zeros(copies, TOTALS),
        mean_mm=np.zeros(shape),
        longest_mm=np.zeros(shape),
        grindings_used=np.zeros(shape, np.int64),
        applied=np.zeros(shape, np.int64),
        refused=np.zeros(shape, np.bool_),
        section_reward=np.zeros(shape),
        section_objective=np.zeros(shape),
    )


def _aligned_zeros(shape: tuple[int, int], quarter: int) -> Floats:
    """An array that starts at the given quarter of a page of memory.

    Processors confuse addresses that are whole pages apart, so arrays that one loop takes side by
    side start at different quarters.
    """
    page = 512  # floats
    memory = np.zeros(shape[0] * shape[1] + page)
    start = (quarter * page // 4 - memory.ctypes.data // 8) % page
    return memory[start : start + shape[0] * shape[1]].reshape(shape)
