"""One section played forward under a simple policy, up to its next replacement."""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import AVERAGE, GRIND, NOTHING, Floats, Ints, advance, compiled

_GROUPS = 23
# Below this share of a limit, a rollout does not look whether next month could pass it.
_NEAR = 0.75

# A policy grinds by choice when the mean or the longest squat reaches its trigger, at most
# BY_CHOICE times. It also grinds when the limit forces it to, until it has ground IN_ALL times.
# When the limit forces it after that, it replaces.
MEAN_TRIGGER, LONGEST_TRIGGER, BY_CHOICE, IN_ALL = range(4)


class Section(NamedTuple):
    """Groups of squats of similar length, and how many each stands for.

    The first entry is the longest squat alone. It has no weight, as its group counts it too.
    """

    length_mm: Floats
    weight: Floats
    grindings_left: int


class Futures(NamedTuple):
    """A section's imagined growth by future and month, and the new squats born by then."""

    growth: Ints
    born: Ints
    new_mm: Floats


class Guard(NamedTuple):
    """A policy acts when a month of growth ``rate`` would pass one of these lengths.

    Whether a rail lasts is all or nothing, which a small sample estimates badly. So m months
    ahead, replacement sets in gradually, over ``blur_mm`` × √m either side of the lengths.
    """

    rate: int
    mean_mm: float
    longest_mm: float
    blur_mm: float


class World(NamedTuple):
    """What a rollout plays by."""

    futures: Futures
    guard: Guard
    laws: Floats
    grinding_cost: float


class Outcomes(NamedTuple):
    """By policy and month, as means over the futures, up to the first replacement.

    ``replaced`` is the chance of that replacement. Its last, extra month takes what is left.
    """

    cost: Floats
    ground: Floats
    replaced: Floats


def grouped(length_mm: Floats, grindings_left: int) -> Section:
    """A section small enough to be played many thousand times. Its mean is the true one."""
    ordered = np.sort(length_mm)
    starts = np.unique(np.linspace(0, len(ordered), _GROUPS, endpoint=False).astype(np.int64))
    starts = starts[starts < len(ordered)]
    weight = np.diff(starts, append=len(ordered))
    means_mm = np.add.reduceat(ordered, starts) / weight
    longest_mm = ordered.max(initial=0.0)
    return Section(np.append(longest_mm, means_mm), np.append(0.0, weight), int(grindings_left))


@compiled(allocates=False, fastmath={"reassoc"})
def _condition(length_mm: Floats, weight: Floats, squats: float) -> tuple[float, float]:
    total_mm, longest_bits = 0.0, np.int64(0)
    for i in range(len(length_mm)):
        total_mm += weight[i] * length_mm[i]
        longest_bits = max(longest_bits, np.float64(length_mm[i]).view(np.int64))
    return total_mm / max(squats, 1.0), float(np.int64(longest_bits).view(np.float64))


def roll_out(
    section: Section,
    first_action: int,
    policies: Floats,
    world: World,
    months: int,
) -> Outcomes:
    """Take ``first_action``, then follow each policy through each future for ``months``."""
    outcomes = Outcomes(*np.zeros((3, len(policies), months + 1)))
    weight = np.append(section.weight, np.ones(world.futures.new_mm.shape[1]))
    scratch = np.empty((2, len(weight)))
    _roll_out(section, first_action, policies, world, weight, scratch, outcomes)
    return outcomes


@compiled(allocates=False)
def _roll_out(
    section: Section,
    first_action: int,
    policies: Floats,
    world: World,
    weight: Floats,
    scratch: Floats,
    outcomes: Outcomes,
) -> None:
    futures, guard, laws, grinding_cost = world
    groups, squats, months = len(section.weight), section.weight.sum(), outcomes.cost.shape[1] - 1
    length_mm, trial_mm, share = scratch[0], scratch[1], 1 / len(futures.born)
    for index, policy in enumerate(policies):
        for future, born in enumerate(futures.born):
            for i in range(groups):
                length_mm[i] = section.length_mm[i]
            for i in range(born[months]):
                length_mm[groups + i] = futures.new_mm[future, i]
            action, alive, grown, chosen = first_action, share, 0, 0
            left = min(section.grindings_left - action, int(policy[IN_ALL]))
            for month in range(months):
                # A grinding skips no draw, so that all plans grow through the same sequence.
                law = laws[futures.growth[future, grown] if action == NOTHING else AVERAGE]
                advance(length_mm[: groups + born[month]], action, law)
                grown += action == NOTHING
                size, count = groups + born[month + 1], squats + born[month + 1]
                mean_mm, longest_mm = _condition(length_mm[:size], weight, count)
                outcomes.cost[index, month] += alive * (mean_mm + action * grinding_cost)
                outcomes.ground[index, month] += alive * action

                due = mean_mm >= policy[MEAN_TRIGGER] or longest_mm >= policy[LONGEST_TRIGGER]
                action = NOTHING
                if due and left and chosen < policy[BY_CHOICE]:
                    action, chosen = GRIND, chosen + 1
                elif mean_mm > _NEAR * guard.mean_mm or longest_mm > _NEAR * guard.longest_mm:
                    for i in range(size):
                        trial_mm[i] = length_mm[i]
                    advance(trial_mm[:size], NOTHING, laws[guard.rate])
                    mean_mm, longest_mm = _condition(trial_mm[:size], weight, count)
                    over_mm = max(mean_mm - guard.mean_mm, longest_mm - guard.longest_mm)
                    if left:
                        action = GRIND if over_mm > 0 else NOTHING
                    else:
                        blur_mm = guard.blur_mm * np.sqrt(month + 1)
                        lasting = min(max(share * (0.5 - 0.5 * over_mm / blur_mm), 0.0), alive)
                        outcomes.replaced[index, month + 1] += alive - lasting
                        alive = lasting
                        if not alive:
                            break
                left -= action
            outcomes.replaced[index, months] += alive
