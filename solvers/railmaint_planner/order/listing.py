"""An order's lists of squats, of sections and of tracks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from railmaint_env.model import ACTION_NAMES, GRIND, Bools, Ints, squat_ceiling_mm
from railmaint_planner.condition.add_up import TrackCondition
from railmaint_planner.condition.growth import due_dates
from railmaint_planner.decisions.closure_times import windows_for
from railmaint_planner.decisions.jobs import actions_of
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.results import SectionOutlook
from railmaint_planner.months import last_day
from railmaint_planner.order.entries import (
    KnownSquat,
    MissedSquat,
    RemovedSquat,
    Repair,
    Section,
    Squat,
    TrackExtent,
    UntreatedSquat,
)
from railmaint_planner.order.reasons import Reasons
from railmaint_planner.order.stretches import times_of


@dataclass(frozen=True)
class Listing:
    """The lists of one order. Squats are listed longest first."""

    problem: PlanningProblem
    decided: Decisions
    conditions: Sequence[TrackCondition]

    def squats(self) -> tuple[KnownSquat, ...]:
        """Every squat that is in the rail now."""
        return self._with_actions(self.problem.survey.length_mm > 0)

    def urgent(self) -> tuple[KnownSquat, ...]:
        """The squats that are over the limit now."""
        over = self.problem.survey.length_mm > squat_ceiling_mm(self.problem.scenario)
        return self._with_actions(over)

    def repairs(self) -> tuple[Repair, ...]:
        """The crew's jobs, R1 and on: the soonest due first, and then along the tracks."""
        problem = self.problem
        survey = problem.survey
        days = due_dates(problem.scenario, survey.position_km, survey.length_mm, problem.month)
        plugs = sorted(self.decided.plugs, key=lambda plug: (min(days[i] for i in plug), plug[0]))
        due = [min(days[squat] for squat in plug) for plug in plugs]
        latest = [min(day, last_day(problem.month)) for day in due]
        places_km = [(survey.position_km[plug[0]], survey.position_km[plug[-1]]) for plug in plugs]
        windows = windows_for(problem, places_km, latest)
        repairs = []
        for index, plug in enumerate(plugs):
            squats = tuple(Squat(**self._facts(squat)) for squat in plug)
            repairs.append(
                Repair(
                    **self._facts(int(plug[survey.length_mm[plug].argmax()])),
                    due=due[index],
                    start_km=squats[0].position_km,
                    end_km=squats[-1].position_km,
                    squats=squats,
                    id=f"R{index + 1}",
                    window=times_of(windows[index]),
                    request_closure_by=None if windows[index] else latest[index],
                )
            )
        return tuple(repairs)

    def untreated(self) -> tuple[UntreatedSquat, ...]:
        """The squats to which nothing is done."""
        problem = self.problem
        decided = self.decided
        length_mm = problem.survey.length_mm
        is_in_job = actions_of(problem, decided.jobs)[problem.piece] == GRIND
        reasons = np.select(
            [decided.barred, decided.waiting, ~problem.reachable(problem.survey), is_in_job],
            [
                "a fix bars all work there",
                "waits for the crew",
                "the grinder may not work there",
                "outside the clusters",
            ],
            "its stretch waits" if problem.by_stretch else "the section waits",
        ).tolist()
        severe = (length_mm > problem.scenario.limits.severe_mm).tolist()
        left = ~(decided.ground | decided.repaired | decided.replaced) & (length_mm > 0)
        return tuple(
            UntreatedSquat(**self._facts(squat), severe=severe[squat], reason=reasons[squat])
            for squat in self._longest_first(left)
        )

    def removed(self) -> tuple[RemovedSquat, ...]:
        """The surveyed squats that past work has taken out."""
        from_mm = self.problem.scenario.spot_repair.from_mm
        removed = [
            RemovedSquat(
                **self._facts(first + squat, float(condition.untreated_mm[squat])),
                work=job.work,
                done=job.date,
                would_be_due=bool(condition.untreated_mm[squat] >= from_mm),
            )
            for first, condition in zip(self._firsts.tolist(), self.conditions, strict=True)
            for squat, job in condition.removed.items()
        ]
        return tuple(sorted(removed, key=lambda each: -each.length_mm))

    def missed(self) -> tuple[MissedSquat, ...]:
        """The squats that are kept though the newest survey of their stretch did not find them."""
        last_seen = [day for condition in self.conditions for day in condition.last_seen]
        missed = np.concatenate([condition.missed for condition in self.conditions])
        return tuple(
            MissedSquat(**self._facts(squat), last_seen=last_seen[squat])
            for squat in self._longest_first(missed)
        )

    def sections(self, outlooks: list[SectionOutlook], reasons: Reasons) -> tuple[Section, ...]:
        """Each of the user's sections as it is, with the heaviest work in it and its outlook."""
        problem = self.problem
        edges_km = problem.territory.scenario.line.edges_km.tolist()
        first_pieces = np.flatnonzero(np.diff(problem.section_of_piece, prepend=-1))
        used = np.maximum.reduceat(problem.grindings_used, first_pieces).tolist()
        actions = np.maximum.reduceat(actions_of(problem, self.decided.jobs), first_pieces).tolist()
        first_squats = np.searchsorted(problem.section, np.arange(1, len(outlooks)))
        sections = []
        for index, length_mm in enumerate(np.split(problem.survey.length_mm, first_squats)):
            span = edges_km[index], edges_km[index + 1]
            track, start_km, end_km = problem.territory.own_stretch(*span)
            sections.append(
                Section(
                    section=index + 1,
                    start_km=start_km,
                    end_km=end_km,
                    squats=len(length_mm),
                    mean_mm=float(length_mm.sum() / max(len(length_mm), 1)),
                    longest_mm=float(length_mm.max(initial=0.0)),
                    grindings_used=used[index],
                    action=ACTION_NAMES[actions[index]],
                    reason=reasons.for_section(index, span),
                    outlook=outlooks[index],
                    line=track.name.line,
                    track=track.name.track,
                )
            )
        return tuple(sections)

    def tracks(self) -> tuple[TrackExtent, ...]:
        """The tracks that are planned."""
        return tuple(
            TrackExtent(
                line=track.name.line,
                track=track.name.track,
                start_km=track.line.start_km,
                end_km=track.line.end_km,
                surveyed=tuple(day for day, _ in track.surveys if day),
                offset_km=track.offset_km,
            )
            for track in self.problem.territory.tracks
        )

    @cached_property
    def _firsts(self) -> Ints:
        """The index of each track's first squat."""
        return np.cumsum([0, *(len(condition.survey) for condition in self.conditions[:-1])])

    def _longest_first(self, chosen: Bools) -> list[int]:
        order = np.argsort(-self.problem.survey.length_mm, kind="stable")
        squats: list[int] = order[chosen[order]].tolist()
        return squats

    def _with_actions(self, chosen: Bools) -> tuple[KnownSquat, ...]:
        return tuple(
            KnownSquat(**self._facts(squat), action=self._action(squat))
            for squat in self._longest_first(chosen)
        )

    def _action(self, squat: int) -> Literal["repair", "replace", "grind", "none"]:
        if self.decided.repaired[squat]:
            return "repair"
        if self.decided.replaced[squat]:
            return "replace"
        return "grind" if self.decided.ground[squat] else "none"

    def _facts(self, squat: int, length_mm: float | None = None) -> dict[str, Any]:
        territory = self.problem.territory
        track = int(np.searchsorted(self._firsts, squat, side="right")) - 1
        survey = self.conditions[track].survey
        own = squat - int(self._firsts[track])
        position_km = float(survey.position_km[own])
        return {
            "position_km": position_km,
            "position": survey.written[own]
            if survey.written
            else territory.notation.write(position_km),
            "rail": survey.rails[own] if survey.rails else "",
            "length_mm": float(survey.length_mm[own]) if length_mm is None else length_mm,
            "label": survey.labels[own] if survey.labels else "",
            "section": int(self.problem.section[squat]) + 1,
            "line": territory.tracks[track].name.line,
            "track": territory.tracks[track].name.track,
        }
