"""A programme of several years as plain data. Its fields are the keys of its JSON."""

from dataclasses import dataclass, field
from typing import Any

from railmaint_planner.forecast.results import FixCost, Year
from railmaint_planner.order.entries import Place
from railmaint_planner.order.work_order import WorkOrder, as_plain

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Renewal(Place):
    """Rail to order: a stretch that is renewed within the programme with this ``chance``.

    Years count from 1. ``year`` is the median over the futures that renew it, and 80% of those do
    so from ``earliest_year`` to ``latest_year``. ``cost`` is its price as one job.
    """

    year: int
    chance: float
    earliest_year: int
    latest_year: int
    cost: float


@dataclass(frozen=True)
class LikelyWork(Place):
    """The ``chance`` that a stretch gets ``work``, which is "grind" or "replace", in a ``year``."""

    work: str
    year: int
    chance: float


@dataclass(frozen=True, kw_only=True)
class BudgetOutcome:
    """What one yearly budget buys.

    Attributes:
        amount: The most that a year may spend, or None for no limit.
        years: Each year's figures.
        all_years: Their sums, with the rail's life at the end. Its ``year`` is 0.
        long_run_cost: The mean of all spending, the cost of the restrictions, and the fall in the
            rail's value. It is the figure that the planner tries to keep low.
        is_steady: Whether the budget holds the line steady.
        first_month_spending: The total cost of the order that ``plan`` gives with this budget.
        renewals: The rail to order, the earliest first.
        work: The work of each year along the line, for the diagram.
    """

    amount: float | None
    years: tuple[Year, ...]
    all_years: Year
    long_run_cost: float
    is_steady: bool
    first_month_spending: float
    renewals: tuple[Renewal, ...] = field(repr=False)
    work: tuple[LikelyWork, ...] = field(repr=False)


@dataclass(frozen=True)
class SteadyBudget:
    """The least yearly budget that was found to hold the line steady.

    Attributes:
        amount: That budget, or None if none of those that were played does.
        too_little: The largest smaller budget that was played and does not, or None.
    """

    amount: float | None
    too_little: float | None


@dataclass(frozen=True, kw_only=True)
class Programme:
    """The work and the spending of the coming years. docs/programme.md describes each field.

    Attributes:
        month: The first month, as YYYY-MM. Each year starts in that month.
        currency: What the money is in.
        futures: How many futures were sampled. Every budget is played on the same ones.
        rail_life_now: The share of the rail's life that is left at the start.
        new_rail_price: What it would cost to renew all the rail, without the jobs' own prices.
        budgets: What each budget buys, in the order in which they were given. Where none was
            given, this holds ``unlimited`` alone.
        unlimited: The same without a budget.
        steady_budget: The least budget that holds the line steady, or None if no budget is given.
        renewals: The rail to order under the first of ``budgets``.
        fix_cost: What the fixed work costs over all years under the first budget, if any is fixed.
        order: The first month's work order under the first budget, as ``plan`` gives it.
        warnings: The order's warnings, and then the programme's own.
        assumptions: What the later months take for granted, beside the order's assumptions.
    """

    month: str
    currency: str
    futures: int
    rail_life_now: float
    new_rail_price: float
    budgets: tuple[BudgetOutcome, ...] = field(repr=False)
    unlimited: BudgetOutcome = field(repr=False)
    steady_budget: SteadyBudget | None
    renewals: tuple[Renewal, ...] = field(repr=False)
    fix_cost: FixCost | None
    order: WorkOrder = field(repr=False)
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``railmaint programme --json`` prints.

        Returns:
            The fields as lists, dictionaries, text and numbers, after a ``format_version``.
        """
        values = {key: as_plain(value) for key, value in vars(self).items() if key != "order"}
        return {"format_version": FORMAT_VERSION, **values, "order": self.order.to_dict()}
