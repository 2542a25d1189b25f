"""The pass along the line that joins the sections' choices into jobs, under prices on their time.

A slot is one treatment in one month, and slot 0 is to wait. Each section takes one slot, and
neighbours in the same slot are one job.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.model import ROUNDING, Floats, Ints

# Halvings in the search for a price, and turns in which the slots' prices adjust to each other.
_HALVINGS = 5
_TURNS = 2


class TreatmentSlots(NamedTuple):
    """The choices of a line. The first two arrays go by section and slot, and the rest by slot.

    A slot has a ``capacity`` of something, such as hours, of which each section takes its ``use``
    and each job its ``job_use``. A job also costs ``job_cost``, and spans ``shortest_km``
    or more.
    """

    cost: Floats
    use: Floats
    job_cost: Floats
    job_use: Floats
    capacity: Floats
    shortest_km: Floats


class Layout(NamedTuple):
    """The sections' boundaries, and each section's track."""

    edges_km: Floats
    track: Ints


@compiled()
def cheapest_jobs(slots: TreatmentSlots, line: Layout, price: Floats) -> tuple[Ints, float]:
    """The cheapest slot for each section, and their cost, where a slot's use has this ``price``.

    It is dynamic programming: ``least[s]`` is the least cost of the sections before s, and
    ``open_cost`` that of the sections so far where the last is in a job of a given slot.
    """
    sections, count = slots.cost.shape
    least = np.zeros(sections + 1)
    last_slot = np.zeros(sections, np.int64)
    last_start = np.zeros(sections, np.int64)
    open_cost = np.full(count, np.inf)
    open_start = np.zeros(count, np.int64)
    for section in range(sections):
        is_joined = section > 0 and line.track[section] == line.track[section - 1]
        least[section + 1] = np.inf
        for slot in range(count):
            own = slots.cost[section, slot] + price[slot] * slots.use[section, slot]
            going_on = open_cost[slot] + own if is_joined else np.inf
            start, anew = _new_job(slots, line, least, price[slot], section, slot)
            anew += own
            if anew < going_on:
                open_start[slot] = start
            open_cost[slot] = min(anew, going_on)
            if open_cost[slot] < least[section + 1]:
                least[section + 1] = open_cost[slot]
                last_slot[section] = slot
                last_start[section] = open_start[slot]

    chosen = np.empty(sections, np.int64)
    end = sections
    while end:
        for section in range(last_start[end - 1], end):
            chosen[section] = last_slot[end - 1]
        end = last_start[end - 1]
    return chosen, float(least[sections])


@inner(inlined=True)
def _new_job(
    slots: TreatmentSlots, line: Layout, least: Floats, price: float, last: int, slot: int
) -> tuple[int, float]:
    """The best start of a job that only becomes long enough with section ``last``.

    The second result is the cost of the line up to that section, without it.
    """
    shortest_km = slots.shortest_km[slot] - ROUNDING
    cost = slots.job_cost[slot] + price * slots.job_use[slot]
    if shortest_km <= 0:
        return last, least[last] + cost
    best_start = start = last
    best = np.inf
    while line.edges_km[last] - line.edges_km[start] < shortest_km:
        is_long_enough = line.edges_km[last + 1] - line.edges_km[start] >= shortest_km
        if is_long_enough and least[start] + cost < best:
            best_start = start
            best = least[start] + cost
        if start == 0 or line.track[start - 1] != line.track[last]:
            break
        start -= 1
        cost += slots.cost[start, slot] + price * slots.use[start, slot]
    return best_start, best


@compiled()
def used(slots: TreatmentSlots, line: Layout, chosen: Ints) -> tuple[Floats, float]:
    """How much of each slot the ``chosen`` jobs use, and what they cost without that use."""
    use = np.zeros(len(slots.capacity))
    cost = 0.0
    for section, slot in enumerate(chosen):
        use[slot] += slots.use[section, slot]
        cost += slots.cost[section, slot]
        is_joined = section > 0 and line.track[section] == line.track[section - 1]
        if not is_joined or chosen[section - 1] != slot:
            use[slot] += slots.job_use[slot]
            cost += slots.job_cost[slot]
    return use, cost


@compiled()
def balanced_prices(slots: TreatmentSlots, line: Layout, least_price: Floats) -> Floats:
    """About the lowest prices, from ``least_price`` up, at which no slot is used past capacity."""
    price = least_price.copy()
    use = _use_at(slots, line, price)
    for _ in range(_TURNS):
        for slot in range(1, len(price)):
            if use[slot] > slots.capacity[slot] + ROUNDING:
                _raise_price(slots, line, price, slot)
                use = _use_at(slots, line, price)
    return price


@compiled()
def _raise_price(slots: TreatmentSlots, line: Layout, price: Floats, slot: int) -> None:
    """Raise one slot's ``price`` until the slot is no longer used past its capacity."""
    low = price[slot]
    step = _price_step(slots, slot) + low / 2
    price[slot] = low + step
    while not _fits(slots, line, price, slot):
        low = price[slot]
        step *= 4
        price[slot] = low + step
    high = price[slot]
    for _ in range(_HALVINGS):
        price[slot] = (low + high) / 2
        if _fits(slots, line, price, slot):
            high = price[slot]
        else:
            low = price[slot]
    price[slot] = high


@compiled()
def _fits(slots: TreatmentSlots, line: Layout, price: Floats, slot: int) -> bool:
    return bool(_use_at(slots, line, price)[slot] <= slots.capacity[slot] + ROUNDING)


@compiled()
def _use_at(slots: TreatmentSlots, line: Layout, price: Floats) -> Floats:
    return used(slots, line, cheapest_jobs(slots, line, price)[0])[0]


@inner()
def _price_step(slots: TreatmentSlots, slot: int) -> float:
    """A price of the right size: the mean gain over waiting of the sections that gain, by use."""
    gain = 1e-6
    use = 1e-6
    for section in range(len(slots.cost)):
        if slots.cost[section, slot] < slots.cost[section, 0]:
            gain += slots.cost[section, 0] - slots.cost[section, slot]
            use += slots.use[section, slot]
    return gain / use / 4
