"""``lifecycle``: rollouts over the rail's remaining life, planned anew each month."""

from collections import Counter

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import Floats, Ints, has_monthly_limits, monthly_capacity, squat_laws
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.lifecycle.lookahead import LookAhead, Prospects
from railmaint_solvers.agents.lifecycle.risk import excess_mm
from railmaint_solvers.selection import Candidates, Coupling, select

# Work is booked against the monthly limits this far ahead, as it falls in all but the fastest
# futures. A job too many is priced in replacements for each month, less the further off it is.
_BOOKING_MONTHS, _BOOKING_QUANTILE = 18, 0.96
_BACKLOG_REPLACEMENTS, _BACKLOG_DISCOUNT = 2.0, 0.75
# Plans that differ by less than this share of a grinding cannot be told apart by sampling.
_CLOSE_SHARE = 0.03
_ACTION_PHRASES = ("waiting", "grinding now", "replacing now")


class Lifecycle:
    """For each section, tries each action followed by each of a few simple policies.

    It takes the first action of the plan with the least expected cost, among those within the
    accepted risk. Where sections share monthly limits, SCIP chooses their plans together. The
    scenario's ``planner`` table has its settings.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._laws = scenario, squat_laws(scenario)
        self._look_ahead = LookAhead(scenario, seed)
        self._capacity = np.array(monthly_capacity(scenario))
        self._shared = has_monthly_limits(scenario)
        self._last: list[tuple[Prospects, Candidates, int]] = []
        self.notes: Counter[str] = Counter()

    def act(self, situation: Situation, /) -> Ints:
        scenario = self._scenario
        months_left = scenario.horizon_months - situation.month
        age = situation.month % scenario.inspection.interval_months
        booked = min(_BOOKING_MONTHS, months_left) * self._shared
        plans, candidates = [], []
        for section, left in enumerate(situation.grindings_left.tolist()):
            length_mm = situation.lengths_mm[section]
            each = self._look_ahead.prospects(section, length_mm, left, months_left)
            excess = np.array(
                [excess_mm(scenario, self._laws, length_mm, a, age) for a in range(3)]
            )
            plans.append(each)
            candidates.append(
                Candidates(each.cost, excess[each.first_action, None], _work_due(each, booked))
            )
        picks, status = select(candidates, self._coupling(booked))
        self._last = list(zip(plans, candidates, picks, strict=True))
        if any(each.excess[pick].any() for _, each, pick in self._last):
            self.notes["no plan was within the risk, so the least violation was taken"] += 1
        if status != "optimal":
            self.notes[f"SCIP chose plans at its {status}"] += 1
        return np.array([each.first_action[pick] for each, _, pick in self._last])

    def reasons(self) -> list[str]:
        """Why each section got its latest action, in a sentence or two."""
        close = _CLOSE_SHARE * self._scenario.costs.per_grinding
        return [_reason(*each, close) for each in self._last]

    def _coupling(self, months: int) -> Coupling:
        """This month's work must fit. So should the work due from then up to each later month."""
        capacity = np.outer(self._capacity, np.arange(months).clip(min=1.0))
        price = _BACKLOG_REPLACEMENTS * self._scenario.costs.per_replacement
        prices = np.tile(price * _BACKLOG_DISCOUNT ** np.arange(months), (len(capacity), 1))
        prices[:, :1] = np.inf
        return Coupling(np.ones(1), 1.0, capacity.ravel(), prices.ravel())


def _work_due(plans: Prospects, months: int) -> Floats:
    """For each plan, its grindings now and from then up to each month; then its replacements."""
    work = np.stack([plans.ground, plans.replaced], axis=1)[..., :months]
    work[..., 1:] = work[..., 1:].cumsum(axis=2)
    due: Floats = np.floor(work + _BOOKING_QUANTILE).reshape(len(work), -1)
    return due


def _reason(plans: Prospects, candidates: Candidates, pick: int, close: float) -> str:
    chosen = plans.first_action[pick]
    findings = []
    for action, phrase in enumerate(_ACTION_PHRASES):
        rows = plans.first_action == action
        if action == chosen:
            continue
        if not rows.any():
            findings.append("no grinding is left")
        elif candidates.excess[rows].any():
            findings.append(f"{phrase} could pass a limit next month")
        elif abs(more := plans.cost[rows].min() - plans.cost[pick]) <= close:
            findings.append(f"{phrase} costs about the same")
        elif more > 0:
            findings.append(f"{phrase} costs {more:,.0f} more")
        else:
            findings.append(f"{phrase} is cheaper, but the monthly limits leave no room for it")
    if candidates.excess[pick].any():
        findings.append("even this may pass a limit")
    return f"{'; '.join(findings).capitalize()}."
