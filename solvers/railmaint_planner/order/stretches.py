"""An order's lists of stretches: jobs, hot spots left alone, restrictions and inspections."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from railmaint_env.model import ACTION_NAMES, FAST, GRIND, REPLACE, Bools, Ints, squat_ceiling_mm
from railmaint_env.readers import Window
from railmaint_planner.condition.add_up import TrackCondition
from railmaint_planner.condition.growth import SquatGrowth
from railmaint_planner.decisions.jobs import actions_of, runs_km, squats_in
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.inputs.territory import track_of
from railmaint_planner.months import last_day
from railmaint_planner.order.entries import (
    FastPlace,
    FixedWork,
    HotSpot,
    InspectionOnFoot,
    Job,
    Restriction,
    Times,
)
from railmaint_planner.order.reasons import Reasons, squats_in_words
from railmaint_solvers.work.access import Span

_LETTERS = {GRIND: "G", REPLACE: "N"}
# A hot spot has at least so many squats that come due within the programme's months.
_FEWEST_IN_HOT_SPOT = 3
# A squat is inspected if it may end the month over the limit with a chance of 5% or more.
_INSPECTION_SDS = 1.645
_INSPECTION_MARGIN_KM = 0.025
_ONE_WALK_KM = 0.2


def times_of(window: Window | None) -> Times | None:
    """When a window starts and ends."""
    return Times(window.start, window.end) if window else None


@dataclass(frozen=True)
class StretchListing:
    """Each list is in the order of the tracks and their kilometres."""

    problem: PlanningProblem
    decided: Decisions
    reasons: Reasons
    conditions: Sequence[TrackCondition]

    def jobs(self) -> tuple[Job, ...]:
        """The grindings, G1 and on, and the new rail, N1 and on."""
        numbers: Counter[int] = Counter()
        jobs = []
        for job in self.decided.jobs:
            numbers[job.action] += 1
            window = self.decided.renewal_windows.get(job)
            needs_closure = job.action == REPLACE and window is None
            jobs.append(
                Job(
                    **self._place(job.span),
                    id=f"{_LETTERS[job.action]}{numbers[job.action]}",
                    work=ACTION_NAMES[job.action],
                    cost=round(self.reasons.job_costs[job], 4),
                    reason=self.reasons.for_job(job),
                    window=times_of(window),
                    request_closure_by=self._first_exposed(job.span) if needs_closure else None,
                )
            )
        return tuple(jobs)

    def hot_spots(self) -> tuple[HotSpot, ...]:
        """The runs of pieces without a job in which several squats come due."""
        problem = self.problem
        if not problem.scenario.spot_repair.enabled:
            return ()
        comes_due = self.reasons.to_come.if_left
        has_due = np.bincount(problem.piece, comes_due, len(problem.section_of_piece)) > 0
        spots = []
        for span in runs_km(problem, has_due & (actions_of(problem, self.decided.jobs) == 0)):
            squats = squats_in(problem.survey, span)
            if comes_due[squats].sum() >= _FEWEST_IN_HOT_SPOT:
                length_mm = problem.survey.length_mm[squats]
                spots.append(
                    HotSpot(
                        **self._place(span),
                        squats=int((length_mm > 0).sum()),
                        longest_mm=float(length_mm.max()),
                        coming_due=int(comes_due[squats].sum()),
                        reason=self.reasons.for_hot_spot(span),
                    )
                )
        return tuple(spots)

    def restrictions(self) -> tuple[Restriction, ...]:
        """The exposed squats with a margin, or their whole sections if those are decided."""
        problem = self.problem
        exposed = self.decided.exposed
        squats = np.array(sorted(exposed), np.int64)
        if problem.by_stretch:
            margin_km = problem.scenario.jobs.restriction_margin_km
            groups = [(g, self._around(g, margin_km)) for g in self._groups(squats, 2 * margin_km)]
        else:
            edges_km = problem.rules.edges_km.tolist()
            piece = problem.piece[squats]
            groups = [
                (squats[piece == i], (edges_km[i], edges_km[i + 1])) for i in np.unique(piece)
            ]
        restrictions = []
        for group, span in groups:
            ends = [exposed[squat].until for squat in group.tolist()]
            restrictions.append(
                Restriction(
                    **self._place(span, group),
                    section=int(problem.section[group[0]]) + 1,
                    since=min(exposed[squat].since for squat in group.tolist()),
                    until=max(day for day in ends if day) if all(ends) else None,
                    squats=len(group),
                    longest_mm=float(problem.survey.length_mm[group].max()),
                    speed_kmh=problem.scenario.order.restriction_kmh,
                    cost_per_month=self._restriction_cost(span),
                )
            )
        return tuple(restrictions)

    def inspections(self) -> tuple[InspectionOnFoot, ...]:
        """Where a look on foot could change what is done."""
        reasons_to_inspect = self._reasons_to_inspect()
        in_doubt = np.flatnonzero(np.any(list(reasons_to_inspect.values()), axis=0))
        length_mm = self.problem.survey.length_mm
        inspections = []
        for group in self._groups(in_doubt, _ONE_WALK_KM):
            texts = [
                f"{squats_in_words(length_mm[squats])} {why}"
                for why, marks in reasons_to_inspect.items()
                if len(squats := group[marks[group]])
            ]
            place = self._place(self._around(group, _INSPECTION_MARGIN_KM), group)
            inspections.append(InspectionOnFoot(**place, reason=f"{'; '.join(texts)}."))
        return tuple(inspections)

    def fast_places(self) -> tuple[FastPlace, ...]:
        """The stretches that the surveys show to grow faster than the scenario says."""
        return tuple(
            FastPlace(
                **self._place((start_km + track.offset_km, end_km + track.offset_km)),
                growth_factor=round(factor, 2),
            )
            for track, condition in zip(self.problem.territory.tracks, self.conditions, strict=True)
            for start_km, end_km, factor in (
                (each.start_km, each.end_km, each.growth_factor) for each in condition.fast_places
            )
        )

    def fixes(self) -> tuple[FixedWork, ...]:
        """The engineer's fixes as they are carried out, in the order of their months."""
        return tuple(
            FixedWork(
                **self._place((fix.start_km, fix.end_km)),
                work=fix.work,
                month=f"{fix.month:%Y-%m}",
                last_month=f"{fix.last_month:%Y-%m}",
                row=fix.row,
            )
            for fix in self.problem.fixes
        )

    def _first_exposed(self, span: Span) -> date:
        """The day on which a stretch first needs a restriction, or else the month's last."""
        squats = squats_in(self.problem.survey, span)
        exposed = self.decided.exposed
        days = [exposed[i].since for i in range(squats.start, squats.stop) if i in exposed]
        return min(days, default=last_day(self.problem.month))

    def _reasons_to_inspect(self) -> dict[str, Bools]:
        """For each reason, the squats to which it applies."""
        scenario = self.problem.scenario
        survey = self.problem.survey
        decided = self.decided
        sd_mm = self.problem.sd_mm
        missed = np.concatenate([each.missed for each in self.conditions])
        disputed = np.concatenate([each.disputed for each in self.conditions])
        at_end_mm = SquatGrowth(scenario, survey.position_km, FAST).grown_mm(survey.length_mm)
        limit_mm = squat_ceiling_mm(scenario)
        is_near_limit = (at_end_mm <= limit_mm) & (at_end_mm + _INSPECTION_SDS * sd_mm > limit_mm)
        is_left = ~(decided.ground | decided.repaired | decided.replaced)
        matters = ~decided.replaced & (survey.length_mm >= scenario.growth.breaks_mm[0])
        return {
            "that the newest survey missed": missed & matters,
            "that the newest survey read far shorter": disputed & matters,
            "that may pass the limit this month, within the survey's error": is_near_limit
            & is_left,
        }

    def _groups(self, squats: Ints, gap_km: float) -> Iterable[Ints]:
        """The squats in runs on one track, each at most ``gap_km`` from the next."""
        position_km = self.problem.survey.position_km[squats]
        track = track_of(self.problem.scenario, position_km)
        breaks = np.flatnonzero((np.diff(position_km) > gap_km) | (np.diff(track) != 0))
        return np.split(squats, breaks + 1) if len(squats) else []

    def _around(self, squats: Ints, margin_km: float) -> Span:
        """The squats with a margin, which may reach past the end of the planned track."""
        first_km, last_km = self.problem.survey.position_km[squats[[0, -1]]].tolist()
        return first_km - margin_km, last_km + margin_km

    def _restriction_cost(self, span: Span) -> float:
        scenario = self.problem.scenario
        if not scenario.speed_restrictions.enabled:
            return 0.0
        if not self.problem.by_stretch:
            return scenario.speed_restrictions.cost_per_month
        return round(scenario.jobs.restriction_cost_per_km * (span[1] - span[0]), 4)

    def _place(self, span: Span, squats: Ints | None = None) -> dict[str, Any]:
        """A stretch in its track's kilometres. That is the track of ``squats``, if it has any."""
        on_track_km = (
            sum(span) / 2 if squats is None else self.problem.survey.position_km[squats[0]]
        )
        track = self.problem.territory.track_at(on_track_km)
        return {
            "line": track.name.line,
            "track": track.name.track,
            "start_km": round(track.own_km(span[0]), 9),
            "end_km": round(track.own_km(span[1]), 9),
        }
