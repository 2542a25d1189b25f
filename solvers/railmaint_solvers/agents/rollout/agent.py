"""``lifecycle``: rollouts over the rail's remaining life, planned anew each month."""

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import Floats, Ints, has_monthly_limits, monthly_capacity, section_prices
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.ignored import notes_on_ignored
from railmaint_solvers.agents.rollout.limit_check import LimitCheck
from railmaint_solvers.agents.rollout.lookahead import LookAhead, PricedPlans, pace_for
from railmaint_solvers.futures import imagine_births
from railmaint_solvers.selection import CandidatePlans, Coupling, select

# Work is booked against the monthly limits this far ahead. It counts as due early enough to cover
# this share of the futures.
_BOOKING_MONTHS = 18
_BOOKING_QUANTILE = 0.96
# Each month, a job beyond the limits costs so many replacements, discounted for each month ahead.
_BACKLOG_REPLACEMENTS = 2.0
_BACKLOG_DISCOUNT = 0.75
# Plans that differ by less than this share of a grinding are within the look-ahead's error.
_CLOSE_SHARE = 0.03
_MONTHS_IN_A_FUTURE = 60
_MAX_SAMPLED = 300_000_000
_ACTION_PHRASES = ("waiting", "grinding now", "replacing now")


class RolloutPlanner:
    """For each section, tries each action followed by each of a few simple policies.

    It takes the first action of the plan with the least expected cost, among those within the
    accepted risk. Where sections share monthly limits, SCIP chooses their plans together. The
    scenario's ``planner`` table has its settings.

    Args:
        scenario: The scenario, with its line laid out.
        seed: Seeds the sample of new squats.

    Raises:
        InputError: If ``planner.futures`` is too large to fit in memory.
    """

    method = "rollouts"

    def __init__(self, scenario: Scenario, seed: int) -> None:
        _check_sample(scenario)
        self._scenario = scenario
        self._seed = seed
        self._pace = pace_for(scenario)
        self._limit_check = LimitCheck(scenario)
        self._look_aheads: list[LookAhead] = []
        self._capacity = np.array(monthly_capacity(scenario))
        self._shared = has_monthly_limits(scenario)
        self._last: list[tuple[PricedPlans, CandidatePlans, int]] = []
        self.notes = notes_on_ignored(
            scenario,
            (
                "speed_restrictions",
                "campaigns",
                "squat_value",
                "hidden_growth",
                "inspections on foot",
            ),
        )

    def act(self, situation: Situation, /) -> Ints:
        """The first action of each section's chosen plan."""
        scenario = self._scenario
        months_left = scenario.horizon_months - situation.month
        survey_age = situation.month % scenario.inspection.interval_months
        months_booked = min(_BOOKING_MONTHS, months_left) if self._shared else 0
        self._look_aheads = self._look_aheads or self._look_aheads_for(situation)
        priced = []
        candidates = []
        for section, left in enumerate(situation.grindings_left.tolist()):
            length_mm = situation.lengths_mm[section]
            factor = situation.growth_factor[section]
            excess, guard = self._limit_check.assess(length_mm, factor, survey_age)
            plans = self._look_aheads[section].price_plans(length_mm, left, months_left, guard)
            priced.append(plans)
            due = self._work_due(plans, months_booked)
            candidates.append(CandidatePlans(plans.cost, excess[plans.first_action, None], due))
        picks, status = select(candidates, self._coupling(months_booked))
        self._last = list(zip(priced, candidates, picks, strict=True))
        if any(each.excess[pick].any() for _, each, pick in self._last):
            self.notes["no plan was within the risk, so the least violation was taken"] += 1
        if status != "optimal":
            self.notes[f"SCIP chose plans at its {status}"] += 1
        return np.array([plans.first_action[pick] for plans, _, pick in self._last])

    def reasons(self) -> list[str]:
        """Why each section got its latest action, in a sentence or two."""
        close = _CLOSE_SHARE * section_prices(self._scenario)[0]
        return [_reason(*each, close[section]) for section, each in enumerate(self._last)]

    def _look_aheads_for(self, situation: Situation) -> list[LookAhead]:
        """One for each section. New squats may cluster at old ones, as counted in ``situation``."""
        scenario = self._scenario
        squats = np.array([len(each) for each in situation.lengths_mm])
        months = _MONTHS_IN_A_FUTURE * scenario.planner.futures
        return [
            LookAhead(scenario, self._pace, section, situation.growth_factor[section], births)
            for section, births in enumerate(imagine_births(scenario, squats, months, self._seed))
        ]

    def _work_due(self, plans: PricedPlans, months: int) -> Floats:
        """What each plan uses of the monthly limits, with a row for each plan.

        A row has ``months`` columns of grindings, and then as many of replacements. The first
        column is this month's work. Column m adds up the work from next month to month m.
        """
        work = np.zeros((len(plans.cost), 2, months))
        if months:
            work[:-1, 0] = self._pace.by_month(plans.outcomes.ground, months)
            work[:-1, 1] = self._pace.by_month(plans.outcomes.replaced, months)
            work[-1, 1, 0] = 1.0  # the last plan is to replace now
            work[..., 1:] = work[..., 1:].cumsum(axis=2)
        due: Floats = np.floor(work + _BOOKING_QUANTILE).reshape(len(work), -1)
        return due

    def _coupling(self, months: int) -> Coupling:
        """The limits on the columns of ``_work_due``. Only this month's can never be passed."""
        capacity = np.outer(self._capacity, np.arange(months).clip(min=1.0))
        price = _BACKLOG_REPLACEMENTS * self._scenario.costs.per_replacement
        prices = np.tile(price * _BACKLOG_DISCOUNT ** np.arange(months), (len(capacity), 1))
        prices[:, :1] = np.inf
        return Coupling(np.ones(1), 1.0, capacity.ravel(), prices.ravel())


def _check_sample(scenario: Scenario) -> None:
    futures = scenario.planner.futures
    each = _MONTHS_IN_A_FUTURE * (scenario.line.sections + scenario.new_squats.per_month)
    if futures * each > _MAX_SAMPLED:
        raise InputError(
            f"planner.futures = {futures:,} would not fit in memory on this line; "
            f"lower it to {max(int(_MAX_SAMPLED // each), 1):,} or less"
        )


def _reason(plans: PricedPlans, candidates: CandidatePlans, pick: int, close: float) -> str:
    """How each other first action compares with that of plan ``pick``."""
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
