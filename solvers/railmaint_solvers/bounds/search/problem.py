"""One life of a rail, from some month up to its replacement, and what a month of it costs."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    BREAK,
    GRIND,
    NOTHING,
    Floats,
    Ints,
    advanced,
    compiled,
    effect_of,
    length_after,
    mean_limit_mm,
    section_prices,
    squat_laws,
    squat_limit_mm,
)
from railmaint_env.simulation import SectionFuture


class Terms(NamedTuple):
    """A section's prices and limits.

    A month that ends over a limit costs ``penalty``. Within ``doubt_mm`` of a limit, that is
    charged by its chance, and not by the draw. An infinite penalty makes the limits hard.
    """

    growth_factor: float
    grinding_cost: float
    replacement_cost: float
    mean_limit_mm: float
    squat_limit_mm: float
    penalty: float
    doubt_mm: float

    @classmethod
    def of(cls, scenario: Scenario, section: int, growth_factor: float, penalty: float) -> Self:
        """The terms of one of the scenario's sections."""
        grinding, replacement = (float(prices[section]) for prices in section_prices(scenario))
        limits_mm = float(mean_limit_mm(scenario)), float(squat_limit_mm(scenario))
        doubt_mm = 0.0 if math.isinf(penalty) else _most_luck_mm(scenario, growth_factor)
        return cls(float(growth_factor), grinding, replacement, *limits_mm, penalty, doubt_mm)


def _most_luck_mm(scenario: Scenario, growth_factor: float) -> float:
    """About the most by which a month's draw can change a squat."""
    length_mm = np.linspace(0, 2 * scenario.growth.breaks_mm[1], 101)
    after_mm = [
        [advanced(length_mm, action, law, float(growth_factor)) for law in squat_laws(scenario)]
        for action in (NOTHING, GRIND)
    ]
    return float(np.ptp(after_mm, axis=1).max())


class Life(NamedTuple):
    """All that is known about a rail's life. ``start_mm`` has the unborn squats too.

    After k grindings in this life, an action in month m meets the growth ``draws[m, k, action]``,
    and waiting also pays ``toll[m, k]``. Replacing in month m costs ``renewal[m]``, with all that
    follows; the entry after the last month is 0.
    """

    first_month: int
    grindings_left: int
    start_mm: Floats
    born: Ints
    draws: Ints
    toll: Floats
    renewal: Floats
    laws: Floats
    chances: Floats
    terms: Terms


def life_of(scenario: Scenario, future: SectionFuture, terms: Terms) -> Life:
    """A new rail's life from month 0, with each month's own growth, no toll and no renewal yet."""
    months = len(future.growth)
    left = min(scenario.grinding.max_grindings, months)
    fast, average, _ = scenario.growth.probabilities
    return Life(
        first_month=0,
        grindings_left=left,
        start_mm=np.array(future.length_mm, np.float64),
        born=np.array(future.born, np.int64),
        draws=np.tile(np.array(future.growth, np.int64)[:, None, None], (1, left + 1, 2)),
        toll=np.zeros((months, left + 1)),
        renewal=np.append(np.full(months, np.inf), 0.0),
        laws=squat_laws(scenario),
        chances=np.diff(np.minimum([0.0, fast, fast + average, 1.0], 1.0)),
        terms=terms,
    )


@compiled(allocates=False)
def play_month(
    life: Life, month: int, ground: int, action: int, before: Floats, after: Floats, at_least: bool
) -> float:
    """The cost of waiting or grinding after ``ground`` grindings. It writes the lengths ``after``.

    With ``at_least``, no squats that are longer than ``before`` come out shorter, or cost less.
    """
    terms, drawn = life.terms, life.draws[month, ground, action]
    cost = terms.grinding_cost if action == GRIND else life.toll[month, ground]
    mean_mm, over_mm = _advance(life, month, action, drawn, before, after, at_least)
    if over_mm <= -terms.doubt_mm:
        return float(cost + mean_mm)
    if terms.penalty == np.inf:
        return np.inf
    chance = life.chances[drawn] * (over_mm > 0)
    for step in range(1, len(life.laws) + 1):  # ends on the draw, whose lengths are the result
        rate = (drawn + step) % len(life.laws)
        over = _advance(life, month, action, rate, before, after, at_least)[1] > 0
        chance += life.chances[rate] * (over and rate != drawn)
    return float(cost + mean_mm + chance * terms.penalty)


@compiled(allocates=False, fastmath={"reassoc"})
def _advance(
    life: Life, month: int, action: int, rate: int, before: Floats, after: Floats, at_least: bool
) -> tuple[float, float]:
    """The mean after a month of growth ``rate``, and by how much the worse limit is passed."""
    law, old, count = life.laws[rate], life.born[month], life.born[month + 1]
    effect: Any = effect_of(action, law, life.terms.growth_factor)
    low_mm, high_mm = law[BREAK], law[BREAK + 1]
    # The law can step down at a break, so a longer squat may come out as short as one just past it.
    past_high_mm = past_low_mm = np.inf
    if at_least:
        past_high_mm = length_after(np.nextafter(high_mm, np.inf), effect)
        past_low_mm = min(length_after(low_mm, effect), past_high_mm)
    total_mm, longest_bits = 0.0, np.int64(0)
    for i in range(old):
        length_mm = before[i]
        least_mm = past_high_mm if length_mm <= high_mm else np.inf
        least_mm = past_low_mm if length_mm < low_mm else least_mm
        length_mm = length_after(length_mm, effect)
        length_mm = after[i] = length_mm if length_mm < least_mm else least_mm
        total_mm += length_mm
        # Lengths order like their bit patterns, and only a maximum of integers is vectorised.
        longest_bits = max(longest_bits, np.float64(length_mm).view(np.int64))
    longest_mm = float(np.int64(longest_bits).view(np.float64))
    for i in range(old, count):
        after[i] = life.start_mm[i]
        total_mm, longest_mm = total_mm + after[i], max(longest_mm, after[i])
    mean_mm = total_mm / max(count, 1)
    terms = life.terms
    return mean_mm, max(mean_mm - terms.mean_limit_mm, longest_mm - terms.squat_limit_mm)
