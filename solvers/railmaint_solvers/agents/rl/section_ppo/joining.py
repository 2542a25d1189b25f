"""Jobs of new rail: one section starts a job, and it runs on through the neighbours that will join.

Each job has a price, so new rail pays only over several sections at once. Sections that each
decide for themselves would seldom try that together, and would learn to put it off.
"""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import REPLACE, Bools, Ints
from railmaint_solvers.agents.rl.policy_file import Weights

# With each section from its start a job is a little less keen, so a limit cuts its ends first.
_LESS_KEEN = 1e-3


@compiled()
def join(choices: Ints, willing: Bools, keenness: Weights) -> tuple[Ints, Weights, Bools]:
    """Extend each choice of new rail through its ``willing`` neighbours.

    Each array has a row for each line.

    Returns:
        The choices and the keenness after that, and which sections were asked to join.
    """
    joined = choices.copy()
    keen = keenness.copy()
    asked = np.zeros(choices.shape, np.bool_)
    for line in range(choices.shape[0]):
        for start in np.flatnonzero(choices[line] == REPLACE):
            for way in (-1, 1):
                at = start + way
                while 0 <= at < choices.shape[1] and joined[line, at] != REPLACE:
                    asked[line, at] = True
                    if not willing[line, at]:
                        break
                    joined[line, at] = REPLACE
                    keen[line, at] = keen[line, at - way] - _LESS_KEEN
                    at += way
    return joined, keen, asked


@compiled()
def with_followers(values: Weights, willing: Bools) -> Weights:
    """Each section's value, plus those of the runs of ``willing`` sections on both its sides.

    Those are the sections that its choice can take along. Who they are does not depend on that
    choice, so the sum of their advantages is a fair credit for it.
    """
    sums = values.copy()
    sections = values.shape[1]
    for line in range(values.shape[0]):
        before = 0.0
        after = 0.0
        for at in range(sections):
            sums[line, at] += before
            before = before + values[line, at] if willing[line, at] else 0.0
            mirrored = sections - 1 - at
            sums[line, mirrored] += after
            after = after + values[line, mirrored] if willing[line, mirrored] else 0.0
    return sums


@compiled()
def as_started_and_joined(actions: Ints, keenness: Weights, unknown: int) -> Ints:
    """Choices that would give these ``actions``: each job of new rail starts where it is keenest.

    What its other sections would have chosen does not show, and is set to ``unknown``.
    """
    choices = actions.copy()
    for line in range(actions.shape[0]):
        start = -1
        for at in range(actions.shape[1]):
            if actions[line, at] != REPLACE:
                start = -1
            elif start < 0:
                start = at
            elif keenness[line, at] > keenness[line, start]:
                choices[line, start] = unknown
                start = at
            else:
                choices[line, at] = unknown
    return choices
