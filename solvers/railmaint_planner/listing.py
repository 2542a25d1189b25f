"""From the month's decisions to the lists of a work order."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import ACTION_NAMES, GRIND, Bools, squat_ceiling_mm
from railmaint_env.readers import Notation
from railmaint_planner.carrying import Projection
from railmaint_planner.deciding import Decisions, Task
from railmaint_planner.growing import due_dates
from railmaint_planner.order import (
    RemovedSquat,
    Repair,
    Restriction,
    Section,
    SectionOutlook,
    Squat,
    UntreatedSquat,
    UrgentSquat,
)


@dataclass(frozen=True)
class Listing:
    """The lists of one order. Squats are listed longest first."""

    task: Task
    decided: Decisions
    notation: Notation

    def urgent(self) -> tuple[UrgentSquat, ...]:
        """The squats that are over the limit now."""
        over = self.task.survey.length_mm > squat_ceiling_mm(self.task.scenario)
        return tuple(
            UrgentSquat(**self._facts(squat), action=self._action(squat))
            for squat in self._longest_first(over)
        )

    def repairs(self) -> tuple[Repair, ...]:
        """The crew's jobs, the soonest due first, and then along the line."""
        task, survey, repairs = self.task, self.task.survey, []
        days = due_dates(task.scenario, survey.position_km, survey.length_mm, task.month)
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
        task, exposed = self.task, self.decided.exposed
        by_section, edges_km = defaultdict(list), task.scenario.line.edges_km.tolist()
        for squat in exposed:
            by_section[int(task.section[squat])].append(squat)
        return tuple(
            Restriction(
                index + 1,
                edges_km[index],
                edges_km[index + 1],
                min(exposed[squat].since for squat in squats),
                len(squats),
                float(task.survey.length_mm[squats].max()),
                _last_of([exposed[squat].until for squat in squats]),
                task.name.line,
                task.name.track,
            )
            for index, squats in sorted(by_section.items())
        )

    def untreated(self) -> tuple[UntreatedSquat, ...]:
        """The squats to which nothing is done."""
        task, decided = self.task, self.decided
        length_mm = task.survey.length_mm
        reasons = np.select(
            [decided.waiting, ~task.reachable(task.survey), decided.actions[task.section] == GRIND],
            ["waits for the crew", "the grinder may not work there", "outside the clusters"],
            "the section waits",
        ).tolist()
        severe = (length_mm > task.scenario.limits.severe_mm).tolist()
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
                would_be_due=length_mm[squat] >= self.task.scenario.spot_repair.from_mm,
            )
            for squat, job in sorted(projection.removed.items(), key=lambda x: -length_mm[x[0]])
            if surveyed.length_mm[squat] > 0
        )

    def sections(self, outlooks: list[SectionOutlook]) -> tuple[Section, ...]:
        """Each section as it is, with its action and its outlook."""
        task, decided = self.task, self.decided
        edges_km = task.scenario.line.edges_km.tolist()
        firsts = np.searchsorted(task.section, np.arange(1, len(outlooks)))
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
                task.name.line,
                task.name.track,
            )
            for index, length_mm in enumerate(np.split(task.survey.length_mm, firsts))
        )

    def _longest_first(self, chosen: Bools) -> list[int]:
        order = np.argsort(-self.task.survey.length_mm, kind="stable")
        squats: list[int] = order[chosen[order]].tolist()
        return squats

    def _action(self, squat: int) -> Literal["repair", "replace", "grind", "none"]:
        if self.decided.repaired[squat]:
            return "repair"
        if self.decided.replaced[squat]:
            return "replace"
        return "grind" if self.decided.ground[squat] else "none"

    def _facts(self, squat: int, survey: Survey | None = None) -> dict[str, Any]:
        survey = self.task.survey if survey is None else survey
        position_km = float(survey.position_km[squat])
        written = survey.written[squat] if survey.written else self.notation.write(position_km)
        return {
            "position_km": position_km,
            "position": written,
            "rail": survey.rails[squat] if survey.rails else "",
            "length_mm": float(survey.length_mm[squat]),
            "label": survey.labels[squat] if survey.labels else "",
            "section": int(self.task.section[squat]) + 1,
            "line": self.task.name.line,
            "track": self.task.name.track,
        }


def _last_of(days: list[date | None]) -> date | None:
    return max(day for day in days if day) if all(days) else None
