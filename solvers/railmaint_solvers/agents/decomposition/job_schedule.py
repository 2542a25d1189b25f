"""Scheduling where work is priced by the job and the night.

Later months are scheduled roughly, by prices on the grinder's hours and on the kilometres of new
rail. This month's work is then fitted into whole nights by the env's own rules.
"""

import math
from collections.abc import Callable, Iterator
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
    treated_km,
)
from railmaint_solvers.agents.decomposition.job_pass import (
    Line,
    Slots,
    balanced_prices,
    cheapest_jobs,
    used,
)
from railmaint_solvers.agents.decomposition.schedule import Schedule, with_best_months

_HALVINGS = 10
# Later months for new rail differ little, so a few stand for all.
_RENEWAL_MONTHS = (0, 1, 3, 6)
# A campaign is moved by at most so many months at a time.
_FURTHEST_MOVE = 1
# After the slot for waiting come those for new rail, and then those for grinding.
_RENEW_NOW = 1


class _Priced(NamedTuple):
    """The slots for some months with the grinder, each with its treatment, month and price."""

    slots: Slots
    actions: Ints
    months: Ints
    price: Floats


@dataclass(frozen=True)
class JobScheduleProblem:
    """Choose each section's next treatment and its month.

    Attributes:
        costs: By section, next treatment and month, without anything that sections share.
        jobs: The prices and the limits of jobs.
        nights: The most nights in each month, in which a part of a night counts by its hours.
        most_sections: The most sections ground in a month, and the most replaced.
        shortest_job_km: The least length of a grinding job.
    """

    costs: Floats
    jobs: JobRules
    nights: Floats
    most_sections: tuple[int, int]
    shortest_job_km: float = 0.0

    def solve(self, hired: frozenset[int]) -> Schedule:
        """Search from the months ``hired``, and make this month's work fit."""
        jobs = self.jobs
        months = [month for month in range(self.costs.shape[2]) if self.nights[month]]
        is_free = not (jobs.hire_cost or jobs.night_cost)
        rough = with_best_months(self._with_hired, hired, months, is_free, _FURTHEST_MOVE)
        priced = self._priced(rough.hired)
        chosen = cheapest_jobs(priced.slots, self._line, priced.price)[0]
        if 0 in rough.hired:
            chosen = self._in_whole_nights(priced, chosen)
        chosen = self._with_renewals_that_fit(priced, chosen)
        actions = priced.actions[chosen]
        months_chosen = priced.months[chosen]
        hired = frozenset(months_chosen[actions == GRIND].tolist())
        return Schedule(rough.cost, hired, actions, months_chosen)

    @cached_property
    def _line(self) -> Line:
        return Line(self.jobs.edges_km, self.jobs.track)

    @cached_property
    def _drive_hours(self) -> float:
        """A campaign is taken to drive past all sections that gain by a grinding."""
        gains = self.costs[:, GRIND].min(axis=1) < self.costs[:, NOTHING, 0]
        start_km = self.jobs.edges_km[:-1][gains]
        span_km = float(np.ptp(start_km)) if gains.any() else 0.0
        most_hours = self.nights.max() * self.jobs.night_hours
        return min(0.9 * span_km / self.jobs.driving_kmh, most_hours / 4)

    def _priced(self, hired: frozenset[int]) -> _Priced:
        jobs = self.jobs
        window = self.costs.shape[2]
        renewals = [month for month in _RENEWAL_MONTHS if month < window]
        actions = np.array([NOTHING] + [REPLACE] * len(renewals) + [GRIND] * len(hired))
        months = np.array([0, *renewals, *sorted(hired)])
        hours = self.nights[months] * jobs.night_hours - self._drive_hours
        use_per_km = np.array([0.0, 1 / jobs.grinding_kmh, 1.0])[actions]
        slots = Slots(
            cost=np.ascontiguousarray(self.costs[:, actions, months]),
            use=np.diff(jobs.edges_km)[:, None] * use_per_km,
            job_cost=np.array([0.0, jobs.grinding_job_cost, jobs.renewal_job_cost])[actions],
            job_use=jobs.setup_hours * (actions == GRIND),
            capacity=np.where(actions == GRIND, np.maximum(hours, 0), jobs.max_renewal_km),
            shortest_km=self.shortest_job_km * (actions == GRIND),
        )
        least_price = jobs.night_cost / jobs.night_hours * (actions == GRIND)
        return _Priced(slots, actions, months, balanced_prices(slots, self._line, least_price))

    def _with_hired(self, hired: frozenset[int]) -> Schedule:
        """The rough schedule. A slot whose price had to rise is taken to be just full."""
        jobs = self.jobs
        slots, actions, months, price = self._priced(hired)
        chosen = cheapest_jobs(slots, self._line, price)[0]
        use, cost = used(slots, self._line, chosen)
        is_full = price > jobs.night_cost / jobs.night_hours * (actions == GRIND)
        cost -= price[is_full] @ (slots.capacity[is_full] - use[is_full])
        hours = np.where(is_full, slots.capacity, use)[actions == GRIND] + self._drive_hours
        nights = np.ceil(hours / jobs.night_hours - ROUNDING).sum()
        cost += jobs.hire_cost * len(hired) + jobs.night_cost * nights
        return Schedule(float(cost), hired, actions[chosen], months[chosen])

    def _in_whole_nights(self, priced: _Priced, rough: Ints) -> Ints:
        """The best of filling the nights that the rough schedule begins, and one night fewer."""
        slot = int(np.argmax(priced.actions == GRIND))
        begun = min(
            grinding_nights(GRIND * (rough == slot), self.jobs), math.ceil(min(self.nights[0], 1e9))
        )
        options = [
            each
            for nights in {max(begun, 1), max(begun - 1, 0)}
            for each in self._fitted(priced, slot, self._grinding_fits(nights))
        ]
        return min(options, key=lambda chosen: self._cost(priced, chosen, slot))

    def _with_renewals_that_fit(self, priced: _Priced, chosen: Ints) -> Ints:
        """Keep this month's grinding as it is, and fit this month's new rail beside it."""
        is_fixed = (priced.actions[chosen] == GRIND) & (priced.months[chosen] == 0)
        if priced.price[_RENEW_NOW] == 0 and self._renewal_fits(chosen == _RENEW_NOW):
            return chosen
        cost = priced.slots.cost.copy()
        cost[:, (priced.actions == GRIND) & (priced.months == 0)] = np.inf
        cost[is_fixed, _RENEW_NOW] = np.inf
        rest = priced._replace(slots=priced.slots._replace(cost=cost))
        options = self._fitted(rest, _RENEW_NOW, self._renewal_fits)
        best = min(options, key=lambda each: self._cost(rest, each, _RENEW_NOW))
        return np.where(is_fixed, chosen, best)

    def _grinding_fits(self, nights: int) -> Callable[[Bools], bool]:
        jobs = self.jobs
        if nights > self.nights[0]:  # the month has only a part of that many nights' hours
            jobs = jobs._replace(night_hours=float(jobs.night_hours * self.nights[0] / nights))

        def fits(ground: Bools) -> bool:
            is_few = ground.sum() <= self.most_sections[0]
            return bool(is_few and grinding_nights(GRIND * ground, jobs) <= nights)

        return fits

    def _renewal_fits(self, renewed: Bools) -> bool:
        length_km = treated_km(REPLACE * renewed, self.jobs, REPLACE)
        is_few = renewed.sum() <= self.most_sections[1]
        return bool(is_few and length_km <= self.jobs.max_renewal_km + ROUNDING)

    def _fitted(self, priced: _Priced, slot: int, fits: Callable[[Bools], bool]) -> list[Ints]:
        """Schedules whose ``slot`` fits: at the lowest such price, and cut down from just below."""
        price = priced.price.copy()

        def at(level: float) -> Ints:
            price[slot] = level
            return cheapest_jobs(priced.slots, self._line, price)[0]

        if fits((free := at(0.0)) == slot):
            return [free]
        low = 0.0
        high = max(priced.price[slot], 1.0)
        while not fits(at(high) == slot):
            low = high
            high *= 4
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if fits(at(middle) == slot):
                high = middle
            else:
                low = middle
        chosen = at(low)
        otherwise = at(math.inf)
        while not fits(chosen == slot):
            cut = min(self._cuts(priced, chosen, otherwise, slot), key=lambda each: each[0])[1]
            chosen[cut] = otherwise[cut]
        return [at(high), chosen]

    def _cuts(
        self, priced: _Priced, chosen: Ints, otherwise: Ints, slot: int
    ) -> Iterator[tuple[float, slice]]:
        """The ways to shorten or drop one job, each with its loss by the unit freed."""
        slots = priced.slots
        edges_km = self.jobs.edges_km
        sections = np.arange(len(chosen))
        instead = (
            slots.cost[sections, otherwise]
            + priced.price[otherwise] * slots.use[sections, otherwise]
        )
        loss = instead - slots.cost[:, slot]
        is_in = chosen == slot
        is_joined = is_in[:-1] & is_in[1:] & (np.diff(self.jobs.track) == 0)
        starts = np.flatnonzero(is_in & ~np.append(False, is_joined))
        ends = np.flatnonzero(is_in & ~np.append(is_joined, False)) + 1
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            freed = slots.use[start:end, slot].sum() + slots.job_use[slot]
            yield (loss[start:end].sum() - slots.job_cost[slot]) / freed, slice(start, end)
            for outer in (start, end - 1):
                rest_km = edges_km[end] - edges_km[start] - (edges_km[outer + 1] - edges_km[outer])
                if end - start > 1 and rest_km >= slots.shortest_km[slot] - ROUNDING:
                    yield loss[outer] / slots.use[outer, slot], slice(outer, outer + 1)

    def _cost(self, priced: _Priced, chosen: Ints, slot: int) -> float:
        """The cost with the true price of this month's ``slot``, and the others at their prices."""
        use, cost = used(priced.slots, self._line, chosen)
        use[slot] = 0.0
        cost += float(priced.price @ use)
        if priced.actions[slot] == GRIND and (chosen == slot).any():
            nights = grinding_nights(GRIND * (chosen == slot), self.jobs)
            cost += self.jobs.hire_cost + self.jobs.night_cost * nights
        return float(cost)
