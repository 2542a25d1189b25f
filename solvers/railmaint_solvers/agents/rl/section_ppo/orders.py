"""From what the sections want to orders that fit into the month."""

import numpy as np

from railmaint_env import Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    ROUNDING,
    Ints,
    JobRules,
    grinding_nights,
    job_rules,
    monthly_capacity,
    treated_km,
)
from railmaint_solvers.agents.rl.policy_file import Weights


class MonthlyLimits:
    """A scenario's limits on a month's work: in sections, and with jobs in nights and kilometres.

    The env refuses what does not fit, but it goes by the squats' lengths alone. A policy knows
    better which of its orders matter.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._most = dict(zip((GRIND, REPLACE), monthly_capacity(scenario), strict=True))
        self._jobs = job_rules(scenario) if scenario.jobs.enabled else None

    def fit(self, choices: Ints, keenness: Weights) -> Ints:
        """The ``choices``, less the least keen of those that do not fit.

        Args:
            choices: An action for each section of each line.
            keenness: How strongly each section prefers its choice to waiting.

        Returns:
            The orders, in the shape of ``choices``.
        """
        orders = choices.copy()
        for action, most in self._most.items():
            wanted = choices == action
            if wanted.sum(axis=1).max() > most:
                queue = np.argsort(np.where(wanted, -keenness, np.inf), axis=1, kind="stable")
                orders[wanted & (np.argsort(queue, axis=1) >= most)] = NOTHING
        if self._jobs is not None:
            _fit_jobs(orders, np.argsort(-keenness, axis=1, kind="stable"), self._jobs)
        return orders


@compiled()
def _fit_jobs(orders: Ints, keenest_first: Ints, jobs: JobRules) -> None:
    """Take the treatments one by one, and pass over each that the month has no room for."""
    for line in range(len(orders)):
        wanted = orders[line].copy()
        taken = orders[line]
        for section in range(len(taken)):
            if wanted[section] in (GRIND, REPLACE):
                taken[section] = NOTHING
        for section in keenest_first[line]:
            taken[section] = wanted[section]
            if wanted[section] == GRIND:
                if grinding_nights(taken, jobs) > jobs.max_nights:
                    taken[section] = NOTHING
            elif wanted[section] == REPLACE:  # noqa: SIM102
                if treated_km(taken, jobs, REPLACE) > jobs.max_renewal_km + ROUNDING:
                    taken[section] = NOTHING
