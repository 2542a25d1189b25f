"""One section played forward under a simple policy, up to its next replacement.

A rollout goes in steps of one month's expected growth, with the expected new squats. How many
months each step really takes is left to ``pace``.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import GRIND, NOTHING, Floats, Ints, effect_of, length_after

_GROUPS = 23
# The new squats of so many months are merged into two groups, a shorter and a longer.
_COHORT_MONTHS = 6
# Below this share of a limit, a rollout does not look whether next month could pass it.
_NEAR = 0.6

# The columns of a plan. It takes its FIRST action. Then it grinds by choice when the mean or the
# longest squat reaches its trigger, at most BY_CHOICE times. It also grinds when a limit forces it
# to, until it has ground IN_ALL times since the first action. After that, a limit makes it replace.
FIRST, MEAN_TRIGGER, LONGEST_TRIGGER, BY_CHOICE, IN_ALL = range(5)


class SquatGroups(NamedTuple):
    """Groups of squats of similar length, and how many each stands for.

    The first entry is the longest squat alone. It has no weight, as its group counts it too.
    """

    length_mm: Floats
    weight: Floats


class Births(NamedTuple):
    """A section's new squats: their rate and their lengths.

    No expected squat can stand for the longest, so ``longest_mm[future, step]`` is sampled.
    """

    per_month: float
    mean_mm: float
    sd_mm: float
    longest_mm: Floats


class Guard(NamedTuple):
    """A policy acts when a month of growth by ``law`` would pass one of these lengths."""

    law: Floats
    mean_mm: float
    longest_mm: float


class RolloutModel(NamedTuple):
    """What a section's rollouts play by. ``law`` is that of an expected month."""

    law: Floats
    growth_factor: float
    births: Births
    grinding_cost: float


class Outcomes(NamedTuple):
    """What rollouts came to, by plan and step, up to the first replacement.

    Each is a mean over the sampled futures of the longest new squat.

    Attributes:
        cost: The step's cost.
        ground: Whether the rail is ground in it.
        replaced: Adds up to 1. A replacement that falls due between two steps is shared between
            them, and one that never falls due is put in the last step.
    """

    cost: Floats
    ground: Floats
    replaced: Floats


def grouped(length_mm: Floats) -> SquatGroups:
    """A section small enough to be played many times. Its mean is the true one."""
    ordered = np.sort(length_mm)
    starts, weight = _groups(len(ordered))
    means_mm = np.zeros(len(weight))
    if len(ordered):
        means_mm[0] = ordered[-1]
        means_mm[1:] = np.add.reduceat(ordered, starts) / weight[1:]
    return SquatGroups(means_mm, weight)


@lru_cache(1024)
def _groups(squats: int) -> tuple[Ints, Floats]:
    starts = np.unique(np.arange(_GROUPS) * squats // _GROUPS)[:squats]
    return starts, np.append(0.0, np.diff(starts, append=squats))


def roll_out(
    section: SquatGroups, plans: Floats, model: RolloutModel, guard: Guard, steps: int
) -> Outcomes:
    """Follow each plan.

    Args:
        section: The squats at the start.
        plans: A row for each plan, with the columns from ``FIRST`` to ``IN_ALL``.
        world: The expected growth, the new squats and the price of grinding.
        guard: Tells when a limit forces a plan to act.
        steps: The most steps to play.

    Returns:
        The cost and the work of each plan in each step.
    """
    outcomes = Outcomes(*np.zeros((3, len(plans), steps + 1)))
    scratch = np.empty((3, len(section.weight) + 2 * (steps // _COHORT_MONTHS + 1)))
    _roll_out(section, plans, model, guard, scratch, outcomes)
    return outcomes


@compiled(allocates=False)
def _roll_out(
    section: SquatGroups,
    plans: Floats,
    model: RolloutModel,
    guard: Guard,
    scratch: Floats,
    outcomes: Outcomes,
) -> None:
    for index, plan in enumerate(plans):
        row = Outcomes(outcomes.cost[index], outcomes.ground[index], outcomes.replaced[index])
        for longest_mm in model.births.longest_mm:
            _follow(section, plan, model, guard, longest_mm, scratch, row)


@compiled(allocates=False, forceinline=True)
def _follow(
    section: SquatGroups,
    plan: Floats,
    model: RolloutModel,
    guard: Guard,
    new_longest_mm: Floats,
    scratch: Floats,
    outcome: Outcomes,
) -> None:
    """Add one future's share to a plan's ``outcome``."""
    length_mm = scratch[0]
    weight = scratch[1]
    trial_mm = scratch[2]
    births = model.births
    groups = len(section.weight)
    steps = len(outcome.cost) - 1
    share = 1 / len(births.longest_mm)
    squats = 0.0
    replacement_step = float(steps)
    for i in range(groups):
        length_mm[i] = section.length_mm[i]
        weight[i] = section.weight[i]
        squats += weight[i]
    over_mm = _over_mm(length_mm[:groups], weight, trial_mm, squats, model, guard)
    action = int(plan[FIRST])
    grindings_left = plan[IN_ALL]
    choices_left = plan[BY_CHOICE]
    for step in range(steps):
        total_mm = _advance(
            length_mm[:groups], weight, length_mm, action, model.law, model.growth_factor
        )
        groups = _add_births(length_mm, weight, groups, step, births)
        squats = squats + births.per_month
        length_mm[0] = max(length_mm[0], new_longest_mm[step])
        mean_mm = (total_mm + births.per_month * births.mean_mm) / max(squats, 1.0)
        outcome.cost[step] += share * (mean_mm + action * model.grinding_cost)
        outcome.ground[step] += share * action

        over_before_mm = over_mm
        over_mm = -np.inf
        action = NOTHING
        if mean_mm > _NEAR * guard.mean_mm or length_mm[0] > _NEAR * guard.longest_mm:
            over_mm = _over_mm(length_mm[:groups], weight, trial_mm, squats, model, guard)
        triggered = mean_mm >= plan[MEAN_TRIGGER] or length_mm[0] >= plan[LONGEST_TRIGGER]
        if grindings_left and ((triggered and choices_left) or over_mm > 0):
            action = GRIND
            grindings_left -= 1
            choices_left = max(choices_left - 1, 0.0)
        elif over_mm > 0:
            # The rail must be replaced. By interpolation, the limit was reached ``early`` steps
            # ago. Half a step is added, since a whole step counts from its middle.
            early = over_mm / (over_mm - over_before_mm) if over_before_mm < 0 else 1.0
            replacement_step = min(max(step + 1.5 - early, 1.0), replacement_step)
            outcome.cost[step] += share * mean_mm * (replacement_step - (step + 1))
            break
    whole = min(int(replacement_step), steps - 1)
    outcome.replaced[whole] += share * (whole + 1 - replacement_step)
    outcome.replaced[whole + 1] += share * (replacement_step - whole)


@compiled(allocates=False, forceinline=True)
def _over_mm(
    length_mm: Floats,
    weight: Floats,
    trial_mm: Floats,
    squats: float,
    model: RolloutModel,
    guard: Guard,
) -> float:
    """By how much the guard's month of waiting would pass the worse of its two lengths."""
    total_mm = _advance(length_mm, weight, trial_mm, NOTHING, guard.law, model.growth_factor)
    return float(max(total_mm / max(squats, 1.0) - guard.mean_mm, trial_mm[0] - guard.longest_mm))


@compiled(allocates=False, forceinline=True, fastmath={"reassoc"})
def _advance(
    before: Floats, weight: Floats, after: Floats, action: int, law: Floats, growth_factor: float
) -> float:
    """Move the groups on by a month of ``action``. Return the summed length of all the squats."""
    effect = effect_of(action, law, growth_factor)
    total_mm = 0.0
    for i in range(len(before)):
        length_mm = length_after(before[i], effect)
        after[i] = length_mm
        total_mm += weight[i] * length_mm
    return total_mm


@compiled(allocates=False, forceinline=True)
def _add_births(length_mm: Floats, weight: Floats, size: int, step: int, births: Births) -> int:
    """Merge a month's new squats into the latest cohort, and return the number of groups."""
    age = step % _COHORT_MONTHS
    size += 2 if age == 0 else 0
    for i in range(size - 2, size):
        new_mm = births.mean_mm + (births.sd_mm if i == size - 1 else -births.sd_mm)
        length_mm[i] = (length_mm[i] * age + new_mm) / (age + 1) if age else new_mm
        weight[i] = (age + 1) * births.per_month / 2
    return size
