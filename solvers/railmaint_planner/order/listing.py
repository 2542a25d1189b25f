"""From the month's decisions to the lists of a work order."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import ACTION_NAMES, GRIND, Bools, squat_ceiling_mm
from railmaint_env.readers import Notation
from railmaint_planner.condition.growth import due_dates
from railmaint_planner.condition.survey_projection import Projection
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.forecast.results import SectionOutlook
from railmaint_planner.inputs.problem import PlanningProblem
from railmaint_planner.order.work_order import (
    RemovedSquat,
    Repair,
    Restriction,
    Section,
    Squat,
    UntreatedSquat,
    UrgentSquat,
)


@dataclass(frozen=True)
class Listing:
    """The lists of one order. Squats are listed longest first."""

    problem: PlanningProblem
    decided: Decisions
    notation: Notation

    def urgent(self) -> tuple[UrgentSquat, ...]:
        """The squats that are over the limit now."""
        over = self.problem.survey.length_mm > squat_ceiling_mm(self.problem.scenario)
        return tuple(
            UrgentSquat(**self._facts(squat), action=self._action(squat))
            for squat in self._longest_first(over)
        )

    def repairs(self) -> tuple[Repair, ...]:
        """The crew's jobs, the soonest due first, and then along the line."""
        problem, survey, repairs = self.problem, self.problem.survey, []
        days = due_dates(problem.scenario, survey.position_km, survey.length_mm, problem.month)
        for plug in self.decided.plugs:
            repairs.append(
                Repair(
                    **self._facts(int(plug[survey.length_mm[plug].argmax()])),
                    due=min(days[squat] for squat in plug),
                    start_km=float(survey.position_km[plug[0]]),
                    end_km=float(survey.position_km[plug[-1]]),
                    squats=tuple(Squat(**self._facts(squat)) for squat in plug),
                )
            )
        return tuple(sorted(repairs, key=lambda each: (each.due, each.position_km)))

    def restrictions(self) -> tuple[Restriction, ...]:
        """The sections that need slow trains."""
        problem, exposed = self.problem, self.decided.exposed
        by_section, edges_km = defaultdict(list), problem.scenario.line.edges_km.tolist()
        for squat in exposed:
            by_section[int(problem.section[squat])].append(squat)
        return tuple(
            Restriction(
                index + 1,
                edges_km[index],
                edges_km[index + 1],
                min(exposed[squat].since for squat in squats),
                len(squats),
                float(problem.survey.length_mm[squats].max()),
                _last_of([exposed[squat].until for squat in squats]),
                problem.name.line,
                problem.name.track,
            )
            for index, squats in sorted(by_section.items())
        )

    def untreated(self) -> tuple[UntreatedSquat, ...]:
        """The squats to which nothing is done."""
        problem, decided = self.problem, self.decided
        length_mm = problem.survey.length_mm
        reasons = np.select(
            [
                decided.waiting,
                ~problem.reachable(problem.survey),
                decided.actions[problem.section] == GRIND,
            ],
            ["waits for the crew", "the grinder may not work there", "outside the clusters"],
            "the section waits",
        ).tolist()
        severe = (length_mm > problem.scenario.limits.severe_mm).tolist()
        left = ~(decided.ground | decided.repaired | decided.replaced) & (length_mm > 0)
        return tuple(
            UntreatedSquat(**self._facts(squat), severe=severe[squat], reason=reasons[squat])
            for squat in self._longest_first(left)
        )

    def removed(self, surveyed: Survey, projection: Projection) -> tuple[RemovedSquat, ...]:
        """The squats of ``surveyed`` that past work has taken out."""
        length_mm = projection.untreated_mm.tolist()
        return tuple(
            RemovedSquat(
                **self._facts(squat, surveyed) | {"length_mm": length_mm[squat]},
                work=job.work,
                done=job.date,
                would_be_due=length_mm[squat] >= self.problem.scenario.spot_repair.from_mm,
            )
            for squat, job in sorted(projection.removed.items(), key=lambda x: -length_mm[x[0]])
            if surveyed.length_mm[squat] > 0
        )

    def sections(self, outlooks: list[SectionOutlook]) -> tuple[Section, ...]:
        """Each section as it is, with its action and its outlook."""
        problem, decided = self.problem, self.decided
        edges_km = problem.scenario.line.edges_km.tolist()
        firsts = np.searchsorted(problem.section, np.arange(1, len(outlooks)))
        return tuple(
            Section(
                index + 1,
                edges_km[index],
                edges_km[index + 1],
                len(length_mm),
                float(length_mm.sum() / max(len(length_mm), 1)),
                float(length_mm.max(initial=0.0)),
                int(decided.situation.grindings_used[index]),
                ACTION_NAMES[decided.actions[index]],
                decided.reasons[index],
                outlooks[index],
                problem.name.line,
                problem.name.track,
            )
            for index, length_mm in enumerate(np.split(problem.survey.length_mm, firsts))
        )

    def _longest_first(self, chosen: Bools) -> list[int]:
        order = np.argsort(-self.problem.survey.length_mm, kind="stable")
        squats: list[int] = order[chosen[order]].tolist()
        return squats

    def _action(self, squat: int) -> Literal["repair", "replace", "grind", "none"]:
        if self.decided.repaired[squat]:
            return "repair"
        if self.decided.replaced[squat]:
            return "replace"
        return "grind" if self.decided.ground[squat] else "none"

    def _facts(self, squat: int, survey: Survey | None = None) -> dict[str, Any]:
        survey = self.problem.survey if survey is None else survey
        position_km = float(survey.position_km[squat])
        written = survey.written[squat] if survey.written else self.notation.write(position_km)
        return {
            "position_km": position_km,
            "position": written,
            "rail": survey.rails[squat] if survey.rails else "",
            "length_mm": float(survey.length_mm[squat]),
            "label": survey.labels[squat] if survey.labels else "",
            "section": int(self.problem.section[squat]) + 1,
            "line": self.problem.name.line,
            "track": self.problem.name.track,
        }


def _last_of(days: list[date | None]) -> date | None:
    return max(day for day in days if day) if all(days) else None
