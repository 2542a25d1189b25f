"""Choosing among candidate pairs so that no squat has two partners.

Belief propagation gives each pair's probability in time linear in the number of pairs. Each squat
tells each of its candidates how strongly the other candidates claim it, until the claims settle.
"""

import numpy as np

from railmaint_env.model import Bools, Floats, Ints
from railmaint_planner.condition.matching.evidence import Candidates

_ROUNDS = 40
_LEAST_PROBABILITY = 0.2
_SURE_PROBABILITY = 0.9


def assign(pairs: Candidates, odds: Floats) -> tuple[Ints, Bools]:
    """Choose the likeliest pairs.

    Args:
        pairs: The candidates.
        odds: For each, how much likelier it is to be one squat than a missed one and a new one.

    Returns:
        The indices of the chosen candidates in rising order, and which of them are in doubt.
    """
    probability = _probabilities(pairs, odds)
    likely = np.flatnonzero(probability >= _LEAST_PROBABILITY)
    likely = likely[np.argsort(-probability[likely], kind="stable")]
    partner_of_earlier: dict[int, int] = {}
    taken_later: set[int] = set()
    for index, earlier, later in zip(
        likely.tolist(), pairs.earlier[likely].tolist(), pairs.later[likely].tolist(), strict=True
    ):
        if earlier not in partner_of_earlier and later not in taken_later:
            partner_of_earlier[earlier] = index
            taken_later.add(later)
    chosen = np.array(sorted(partner_of_earlier.values()), np.int64)
    return chosen, (probability[chosen] < _SURE_PROBABILITY) | _swappable(pairs, odds, chosen)


def _probabilities(pairs: Candidates, odds: Floats) -> Floats:
    later_is_free = np.ones(len(odds))
    for _ in range(_ROUNDS):
        claim = odds / (1 + _sum_of_others(odds * later_is_free, pairs.earlier))
        later_is_free = 1 / (1 + _sum_of_others(claim, pairs.later))
    belief = odds * later_is_free
    return belief / (1 + belief + _sum_of_others(belief, pairs.earlier))


def _sum_of_others(values: Floats, squat: Ints) -> Floats:
    """For each pair, the sum of ``values`` over the other pairs of the same squat."""
    return np.asarray(np.maximum(np.bincount(squat, values)[squat] - values, 0))


def _swappable(pairs: Candidates, odds: Floats, chosen: Ints) -> Bools:
    """Which chosen pairs could nearly as well swap partners with another chosen pair.

    Belief propagation is too sure of itself in just this case.
    """
    swappable = np.zeros(len(odds), np.bool_)
    if not len(chosen):
        return swappable[chosen]
    size = int(max(pairs.earlier.max(), pairs.later.max())) + 1
    choice_of_earlier = np.full(size, -1)
    choice_of_later = np.full(size, -1)
    choice_of_earlier[pairs.earlier[chosen]] = chosen
    choice_of_later[pairs.later[chosen]] = chosen
    # A rival joins the earlier squat of one chosen pair with the later squat of another.
    one = choice_of_earlier[pairs.earlier]
    other = choice_of_later[pairs.later]
    rival = np.flatnonzero((one >= 0) & (other >= 0) & (one != other))
    one = one[rival]
    other = other[rival]
    keys = pairs.later * size + pairs.earlier  # in rising order
    wanted = pairs.later[one] * size + pairs.earlier[other]
    counterpart = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    swapped = odds[rival] * odds[counterpart] * (keys[counterpart] == wanted)
    as_chosen = odds[one] * odds[other]
    swappable[one[as_chosen < _SURE_PROBABILITY * (as_chosen + swapped)]] = True
    return swappable[chosen]
