"""Scheduling where work is priced by the job and the night.

Later months are scheduled roughly, by prices on the grinder's hours and on the kilometres of new
rail. This month's work is then packed into whole nights, and into the month's kilometres.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    ROUNDING,
    Bools,
    Floats,
    Ints,
    JobRules,
    grinding_nights,
)
from railmaint_solvers.agents.decomposition.job_pass import (
    Layout,
    TreatmentSlots,
    balanced_prices,
    cheapest_jobs,
    used,
)
from railmaint_solvers.agents.decomposition.packing import Month, best_jobs
from railmaint_solvers.agents.decomposition.schedule import Schedule, with_best_months

# Later months for new rail differ little, so a few stand for all.
_RENEWAL_MONTHS = (0, 1, 3, 6)
# A campaign is moved by at most so many months at a time.
_FURTHEST_MOVE = 1
# After the slot for waiting come those for new rail, and then those for grinding.
_RENEW_NOW = 1
_ALL = slice(None)


class _Choices(NamedTuple):
    """The slots for some months with the grinder. Each has a treatment, month and least price."""

    slots: TreatmentSlots
    actions: Ints
    months: Ints
    least_price: Floats

    def barred(self, sections: Bools | slice, slots: int | slice) -> "_Choices":
        """The same choices, but that those sections cannot take those slots."""
        cost = self.slots.cost.copy()
        cost[sections, slots] = np.inf
        return self._replace(slots=self.slots._replace(cost=cost))

    def fixed(self, sections: Bools, slot: int) -> "_Choices":
        """The same choices, once it is settled that just these sections take ``slot``."""
        choices = self.barred(sections, _ALL).barred(_ALL, slot)
        choices.slots.cost[sections, slot] = self.slots.cost[sections, slot]
        capacity = self.slots.capacity.copy()
        capacity[slot] = np.inf
        return choices._replace(slots=choices.slots._replace(capacity=capacity))


class _Rough(NamedTuple):
    """Each section's slot under balanced prices, their cost, and how much of each slot is used.

    A slot whose price had to rise is taken to be just full.
    """

    chosen: Ints
    price: Floats
    cost: float
    use: Floats


@dataclass(frozen=True)
class JobScheduleProblem:
    """Choose each section's next treatment and its month.

    Attributes:
        costs: By section, next treatment and month, without anything that sections share.
        jobs: The prices and the limits of jobs.
        nights: The most nights in each month, in which a part of a night counts by its hours.
        most_sections: The most sections ground in a month, and the most replaced.
        shortest_job_km: The least length of a grinding job.
        paid_for: The months in which the grinder is hired whatever is planned.
    """

    costs: Floats
    jobs: JobRules
    nights: Floats
    most_sections: tuple[int, int]
    shortest_job_km: float = 0.0
    paid_for: frozenset[int] = frozenset()

    def outline(self, hired: frozenset[int]) -> Schedule:
        """Search from the months ``hired``. This month's work fits only roughly."""
        months = [month for month in range(self.costs.shape[2]) if self.nights[month]]
        is_free = not (self.jobs.hire_cost or self.jobs.night_cost)
        return with_best_months(self._with_hired, hired, months, is_free, _FURTHEST_MOVE)

    def solve(self, hired: frozenset[int]) -> Schedule:
        """The ``outline``, with this month's work made to fit."""
        best = self.outline(hired)
        choices = self._with_renewals_settled(self._choices(best.hired))
        if 0 in best.hired:
            choices = self._with_grinding_settled(choices)
        chosen = self._rough(choices).chosen
        actions = choices.actions[chosen]
        planned_months = choices.months[chosen]
        hired = frozenset(planned_months[actions == GRIND].tolist())
        return Schedule(best.cost, hired, actions, planned_months)

    @cached_property
    def _line(self) -> Layout:
        return Layout(self.jobs.edges_km, self.jobs.track)

    @cached_property
    def _length_km(self) -> Floats:
        return np.diff(self.jobs.edges_km)

    @cached_property
    def _drive_hours(self) -> float:
        """A later campaign is taken to drive past nearly all sections that gain by a grinding."""
        gains = self.costs[:, GRIND].min(axis=1) < self.costs[:, NOTHING, 0]
        span_km = float(np.ptp(self.jobs.edges_km[:-1][gains])) if gains.any() else 0.0
        most_hours = float(self.nights.max()) * self.jobs.night_hours
        return min(0.9 * span_km / self.jobs.driving_kmh, most_hours / 4)

    def _choices(self, hired: frozenset[int]) -> _Choices:
        jobs = self.jobs
        renewals = [month for month in _RENEWAL_MONTHS if month < self.costs.shape[2]]
        actions = np.array([NOTHING] + [REPLACE] * len(renewals) + [GRIND] * len(hired))
        months = np.array([0, *renewals, *sorted(hired)])
        grinds = actions == GRIND
        hours = self.nights[months] * jobs.night_hours
        hours = np.maximum(hours - self._drive_hours, 0.75 * hours)
        slots = TreatmentSlots(
            cost=np.ascontiguousarray(self.costs[:, actions, months]),
            use=self._length_km[:, None] * np.array([0.0, 1 / jobs.grinding_kmh, 1.0])[actions],
            job_cost=np.array([0.0, jobs.grinding_job_cost, jobs.renewal_job_cost])[actions],
            job_use=jobs.setup_hours * grinds,
            capacity=np.where(grinds, hours, jobs.max_renewal_km),
            shortest_km=float(self.shortest_job_km) * grinds,
        )
        return _Choices(slots, actions, months, jobs.night_cost / jobs.night_hours * grinds)

    def _rough(self, choices: _Choices) -> _Rough:
        slots = choices.slots
        price = balanced_prices(slots, self._line, choices.least_price)
        chosen = cheapest_jobs(slots, self._line, price)[0]
        use, cost = used(slots, self._line, chosen)
        filled = np.where(price > choices.least_price, slots.capacity, use)
        return _Rough(chosen, price, cost - float(price @ (filled - use)), filled)

    def _with_hired(self, hired: frozenset[int]) -> Schedule:
        jobs = self.jobs
        choices = self._choices(hired)
        rough = self._rough(choices)
        hours = rough.use[choices.actions == GRIND] + self._drive_hours
        nights = float(np.ceil(hours / jobs.night_hours - ROUNDING).sum())
        hires = len(hired - self.paid_for)
        cost = rough.cost + jobs.hire_cost * hires + jobs.night_cost * nights
        return Schedule(cost, hired, choices.actions[rough.chosen], choices.months[rough.chosen])

    def _with_renewals_settled(self, choices: _Choices) -> _Choices:
        jobs = self.jobs
        rough = self._rough(choices)
        renewed = rough.chosen == _RENEW_NOW
        is_contested = (rough.price > 0)[choices.actions == REPLACE].any()
        if not is_contested and renewed.sum() <= self.most_sections[1]:
            return choices.fixed(renewed, _RENEW_NOW)
        most_km = min(jobs.max_renewal_km, float(self._length_km.sum()))
        month = Month(most_km, self.most_sections[1], job_cost=jobs.renewal_job_cost)
        return self._best_of(choices, _RENEW_NOW, self._packings(choices, rough, _RENEW_NOW, month))

    def _with_grinding_settled(self, choices: _Choices) -> _Choices:
        jobs = self.jobs
        slot = int(np.argmax(choices.actions == GRIND))
        rough = self._rough(choices)
        ground = rough.chosen == slot
        # No month needs more than this, and the packing is finer the less it has to cover.
        all_hours = rough.use[choices.actions == GRIND].sum() + self._drive_hours
        most_hours = 2 * all_hours + (jobs.track[-1] + 1) * jobs.night_hours
        month = Month(
            capacity=float(min(self.nights[0] * jobs.night_hours, most_hours)),
            most_sections=self.most_sections[0],
            job_cost=jobs.grinding_job_cost,
            shortest_km=float(self.shortest_job_km),
            job_use=jobs.setup_hours,
            use_per_km_between=1 / jobs.driving_kmh,
            night=jobs.night_hours,
            night_cost=jobs.night_cost,
        )
        options = [np.zeros_like(ground), *self._packings(choices, rough, slot, month)]
        nights = grinding_nights(GRIND * ground, jobs)
        if nights <= self.nights[0] and ground.sum() <= month.most_sections:
            options.append(ground)
        return self._best_of(choices, slot, options)

    def _packings(self, choices: _Choices, rough: _Rough, slot: int, month: Month) -> list[Bools]:
        """Sections for ``slot``: at the rough prices, and at those that would hold without it.

        The second finds the work that later months have no room for, even among equal sections.
        """
        without = choices.barred(_ALL, slot)
        return [
            best_jobs(
                self._cost_by_section(without, price) - choices.slots.cost[:, slot],
                np.ascontiguousarray(choices.slots.use[:, slot]),
                self._line,
                month,
            )
            for price in (rough.price, self._rough(without).price)
        ]

    def _cost_by_section(self, choices: _Choices, price: Floats) -> Floats:
        """Each section's cost in the cheapest schedule, with its share of its job's."""
        slots = choices.slots
        chosen = cheapest_jobs(slots, self._line, price)[0]
        starts = (np.diff(chosen, prepend=-1) != 0) | (np.diff(self.jobs.track, prepend=0) != 0)
        job = np.cumsum(starts)
        job_share = self._length_km / np.bincount(job, self._length_km)[job]
        taken = np.arange(len(chosen)), chosen
        own = slots.cost[taken] + price[chosen] * slots.use[taken]
        cost: Floats = own + (slots.job_cost + price * slots.job_use)[chosen] * job_share
        return cost

    def _best_of(self, choices: _Choices, slot: int, options: list[Bools]) -> _Choices:
        """Fix ``slot`` to the best of these sets of sections. This month pays for whole nights."""
        jobs = self.jobs

        def cost(sections: Bools) -> float:
            rough = self._rough(choices.fixed(sections, slot))
            use = rough.use.copy()
            use[slot] = 0.0
            nights = grinding_nights(choices.actions[slot] * sections, jobs)
            needs_hire = nights > 0 and 0 not in self.paid_for
            grinder = jobs.hire_cost * needs_hire + jobs.night_cost * nights
            return rough.cost + float(choices.least_price @ use) + grinder

        return choices.fixed(min(options, key=cost), slot)
