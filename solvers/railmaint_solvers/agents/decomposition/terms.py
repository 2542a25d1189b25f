"""A section as the planner sees it: a few groups of squats, and what everything costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from railmaint_env.compiled import inner, record_type
from railmaint_env.model import Floats, Ints

KNOWN_GROUPS = 24
NEW_GROUPS = 24
# Standard deviations from the mean, for groups of new squats in turn.
_NEW_LENGTHS = np.resize([0.32, -1.15, 1.15, -0.32], NEW_GROUPS)

# All that a section's plans depend on, but for its squats. ``Terms`` is one such record.
TERMS = record_type(
    [
        # The rail
        ("growth_factor", np.float64),
        ("grindings_left", np.int64),
        ("max_grindings", np.int64),
        ("depth_mm", np.float64),
        ("grinds", np.bool_),  # whether grinding is on offer, and cheaper than new rail
        ("may_replace", np.bool_),
        ("is_sparse", np.bool_),  # so few squats that the crew alone is plainly cheapest
        # The new squats
        ("new_per_month", np.float64),
        ("new_mm", np.float64),
        ("new_sd_mm", np.float64),
        ("new_groups", np.int64),
        # The crew. So many squats can wait for it before one of them is too long.
        ("repair_from_mm", np.float64),
        ("repairs_per_month", np.float64),
        ("can_wait", np.float64),
        # The prices. A share is what a later treatment pays for its job, its nights and the hire.
        ("grinding", np.float64),
        ("grinding_share", np.float64),
        ("replacement", np.float64),
        ("replacement_share", np.float64),
        ("repair", np.float64),
        ("roughness_per_mean_mm", np.float64),
        ("roughness_per_total_mm", np.float64),
        # The limits, and the price of a month over each
        ("squat_limit_mm", np.float64),
        ("over_squat_limit", np.float64),
        ("mean_limit_mm", np.float64),
        ("over_mean_limit", np.float64),
        # The end of the look-ahead. If the line goes on, only the new rail's value counts here.
        ("goes_on", np.bool_),
        ("new_rail_value", np.float64),
        ("mean_wears_rail", np.bool_),
        ("final_per_total_mm", np.float64),  # the squats left cost the less of these two
        ("final_per_mean_mm", np.float64),
    ]
)
Terms = Any


class Groups(NamedTuple):
    """Groups of squats of one length, each of which stands for ``weight`` squats.

    The first ``born[m]`` groups exist at the start of month m. ``length_mm`` is a group's length
    now, or at its birth.
    """

    length_mm: Floats
    weight: Floats
    born: Ints


def empty_groups(months: int) -> Groups:
    """Room for the groups of one section over so many months."""
    size = KNOWN_GROUPS + NEW_GROUPS
    return Groups(np.zeros(size), np.zeros(size), np.zeros(months + 1, np.int64))


@inner()
def fill_groups(groups: Groups, ordered_mm: Floats, terms: Terms) -> None:
    """Group the known squats, given from short to long, by length and the new ones by age."""
    known = _group_known(groups, ordered_mm)
    months = len(groups.born) - 1
    span = math.ceil(months / terms.new_groups)
    count = groups.born[0] = known
    for month in range(months):
        if month % span == span // 2 and terms.new_per_month > 0:
            spread_mm = terms.new_sd_mm * _NEW_LENGTHS[count - known]
            groups.length_mm[count] = max(terms.new_mm + spread_mm, 0.0)
            groups.weight[count] = terms.new_per_month * span
            count += 1
        groups.born[month + 1] = count


@inner()
def _group_known(groups: Groups, ordered_mm: Floats) -> int:
    """The longest squats bring the repairs and the limits, so their groups are the smallest."""
    count = len(ordered_mm)
    start = 0
    group = 0
    while start < count:
        later = KNOWN_GROUPS - 1 - group
        longer = later + int(count * (max(later - 1, 0) / KNOWN_GROUPS) ** 1.5)
        end = min(max(count - longer, start + 1), count)
        total_mm = 0.0
        for i in range(start, end):
            total_mm += ordered_mm[i]
        groups.length_mm[group] = total_mm / (end - start)
        groups.weight[group] = end - start
        start = end
        group += 1
    return group
