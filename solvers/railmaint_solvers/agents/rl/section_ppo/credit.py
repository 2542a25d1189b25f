"""Who pays for what the sections share: the grinder's hire, its nights, and each job's own price.

The env shares those out after the fact, so a section's part depends on what the others did. A
learner does better with prices that say what its own choice adds to the line's cost.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import GRIND, REPLACE, Bools, Floats, Ints, job_rules, price_jobs


class Credit(NamedTuple):
    """One month, in units of cost, with a row for each line.

    Attributes:
        refund: What each section gets back of the share that the env charged it.
        hire: The sum of the refunds, which the decision to hire pays instead.
        saved: What each section's grinding saved its neighbours, by joining their jobs.
    """

    refund: Floats
    hire: Floats
    saved: Floats


class SharedCosts:
    """Prices a month's work so that each section pays for what it adds."""

    def __init__(self, scenario: Scenario) -> None:
        self._has_jobs = scenario.jobs.enabled
        self._rules = rules = job_rules(scenario)
        hour_cost = rules.night_cost / rules.night_hours
        hours = np.diff(rules.edges_km) / rules.grinding_kmh
        self._grinding_price = rules.grinding_price + hour_cost * hours
        self._grinding_job_price = rules.grinding_job_cost + hour_cost * rules.setup_hours
        self._same_track = np.diff(rules.track) == 0

    def of(self, applied: Ints, started: Bools) -> Credit:
        """The credit for a month.

        Args:
            applied: The actions that were carried out.
            started: The sections that chose new rail themselves, and did not just join.
        """
        ground = applied == GRIND
        if not self._has_jobs:
            refund = self._rules.hire_cost * ground / np.maximum(ground.sum(axis=1)[:, None], 1)
            return Credit(refund, refund.sum(axis=1), np.zeros(applied.shape))
        refund = np.zeros(applied.shape)
        for treatments, charged in zip(applied, refund, strict=True):
            price_jobs(treatments, self._rules, charged)
        # A section pays for its own hours, and half a job's price for each end that it is.
        neighbours = np.zeros(applied.shape)
        neighbours[:, :-1] += self._links(ground)
        neighbours[:, 1:] += self._links(ground)
        saved = self._grinding_job_price * neighbours / 2
        refund -= ground * (self._grinding_price + self._grinding_job_price) - saved
        if (renewed := applied == REPLACE).any():
            refund -= renewed * self._rules.renewal_price
            refund -= self._rules.renewal_job_cost * self._starters_shares(renewed, started)
        return Credit(refund, refund.sum(axis=1), saved)

    def _links(self, treated: Bools) -> Bools:
        """Whether each section is in one job with the next."""
        links: Bools = treated[:, :-1] & treated[:, 1:] & self._same_track
        return links

    def _starters_shares(self, renewed: Bools, started: Bools) -> Floats:
        """A job of new rail is paid for by those who started it, or by all if none of them did."""
        opens = renewed.copy()
        opens[:, 1:] &= ~self._links(renewed)
        job = np.cumsum(opens[renewed]) - 1
        pays = started[renewed] | (np.bincount(job, started[renewed]) == 0)[job]
        shares = np.zeros(renewed.shape)
        shares[renewed] = pays / np.bincount(job, pays)[job]
        return shares
