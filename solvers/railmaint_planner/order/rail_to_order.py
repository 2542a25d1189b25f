"""Where and when the futures have work: the renewals by place, and each year's chances."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from railmaint_env.model import ACTION_NAMES, GRIND, REPLACE, Bools, Floats
from railmaint_planner.decisions.jobs import PlannedJob, actions_of, own_prices
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.figures import Played
from railmaint_planner.order.programme import LikelyWork, Renewal

# A renewal is listed if it has at least this chance.
LEAST_CHANCE = 0.2
# Neighbouring pieces are one renewal if they share its year, and their chances lie on one side
# of this.
_LIKELY = 0.5


@dataclass(frozen=True)
class WorkAlongTheLine:
    """The jobs of all futures under one budget, piece by piece."""

    problem: PlanningProblem
    played: Played

    def renewals(self) -> tuple[Renewal, ...]:
        """The rail to order, by its first renewal within the programme. The earliest go first."""
        renewed = self._has_work[REPLACE]
        is_renewed = renewed.max(axis=1)
        first_year = renewed.argmax(axis=1) + 1
        chance = is_renewed.mean(axis=0)
        kinds = np.zeros(len(chance))
        for piece in np.flatnonzero(chance >= LEAST_CHANCE - 1e-9).tolist():
            year = _years_at(first_year[is_renewed[:, piece], piece], 0.5)
            kinds[piece] = year if chance[piece] >= _LIKELY else -year
        renewals = []
        for pieces in self._runs(kinds):
            years = first_year[:, pieces][is_renewed[:, pieces]]
            job = PlannedJob(*self._span(pieces), REPLACE)
            renewals.append(
                Renewal(
                    **self._place(pieces),
                    year=abs(int(kinds[pieces.start])),
                    chance=round(float(chance[pieces].mean()), 4),
                    earliest_year=_years_at(years, 0.1),
                    latest_year=_years_at(years, 0.9),
                    cost=float(own_prices(self.problem, [job])[0]),
                )
            )
        return tuple(sorted(renewals, key=lambda each: each.year))

    def likely_work(self) -> tuple[LikelyWork, ...]:
        """For each year, every stretch that any future grinds or renews."""
        return tuple(
            LikelyWork(
                **self._place(pieces),
                work=ACTION_NAMES[action],
                year=year,
                chance=round(float(chance[pieces.start]), 4),
            )
            for action, has_work in self._has_work.items()
            for year, chance in enumerate(has_work.mean(axis=0), start=1)
            for pieces in self._runs(chance)
        )

    @cached_property
    def _has_work(self) -> dict[int, Bools]:
        """For each treatment: by future, year and piece."""
        years = len(self.played[0]) // YEAR_MONTHS
        shape = len(self.played), years, self.problem.scenario.line.sections
        has_work = {action: np.zeros(shape, np.bool_) for action in (GRIND, REPLACE)}
        for future, months in enumerate(self.played):
            for month, played in enumerate(months):
                if played.jobs:
                    actions = actions_of(self.problem, played.jobs)
                    for action, marks in has_work.items():
                        marks[future, month // YEAR_MONTHS] |= actions == action
        return has_work

    def _runs(self, values: Floats) -> Iterator[slice]:
        """The runs of pieces on one track that have the same value, unless that is 0."""
        differs = (np.diff(values) != 0) | (np.diff(self.problem.rules.track) != 0)
        starts = [0, *(np.flatnonzero(differs) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
            if values[start]:
                yield slice(start, end)

    def _span(self, pieces: slice) -> tuple[float, float]:
        edges_km = self.problem.rules.edges_km
        return float(edges_km[pieces.start]), float(edges_km[pieces.stop])

    def _place(self, pieces: slice) -> dict[str, Any]:
        track, start_km, end_km = self.problem.territory.own_stretch(*self._span(pieces))
        return {
            "line": track.name.line,
            "track": track.name.track,
            "start_km": round(start_km, 9),
            "end_km": round(end_km, 9),
        }


def _years_at(years: Floats, share: float) -> int:
    return int(np.quantile(years, share, method="inverted_cdf"))
