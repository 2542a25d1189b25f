"""Why a job is done, and why a hot spot or a section is left.

What a reason says of later months is read from the programme, so that the two agree.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railmaint_env.model import (
    ACTION_NAMES,
    GRIND,
    REPLACE,
    Floats,
    Ints,
    has_route_costs,
    squat_ceiling_mm,
)
from railmaint_env.readers import counted
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.budget import RepairsToCome, repairs_to_come
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    costs_of,
    grinding_room,
    own_prices,
    spans_of,
    squats_in,
)
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.first_year import FirstYear
from railmaint_planner.months import months_on
from railmaint_planner.spans import common, total_length
from railmaint_solvers.work.access import Span

NOUNS = {GRIND: "grinding", REPLACE: "replacement"}
_LONG_RUN_MONTHS = 36
_FOR_URGENT = "The crew is full, and grinding brings urgent squats under the limit."


def squats_in_words(length_mm: Floats) -> str:
    """How many squats there are, and how long.

    >>> squats_in_words(np.array([31.0, 0.0])), squats_in_words(np.array([31.0, 49.5]))
    ('1 squat of 31.0 mm', '2 squats of up to 49.5 mm')
    """
    count = int((length_mm > 0).sum())
    if not count:
        return "no known squat"
    return f"{counted(count, 'squat')} of {'up to ' * (count > 1)}{length_mm.max():.1f} mm"


@dataclass(frozen=True)
class Reasons:
    """The reasons of one order."""

    problem: PlanningProblem
    decided: Decisions
    programme: FirstYear

    @cached_property
    def to_come(self) -> RepairsToCome:
        """The repairs of the programme's months, if there were no jobs."""
        return repairs_to_come(self.problem, self.problem.survey, YEAR_MONTHS)

    @cached_property
    def job_costs(self) -> dict[PlannedJob, float]:
        """What each job costs. The grindings share the hire and the nights by their length."""
        jobs = self.decided.jobs
        costs = costs_of(self.problem, jobs, len(self.decided.nights.slots), 0)
        ground_km = total_length(spans_of(jobs, GRIND))
        shared_per_km = ground_km and (costs["hire"] + costs["nights"]) / ground_km
        return {
            job: price + shared_per_km * (job.end_km - job.start_km) * (job.action == GRIND)
            for job, price in zip(jobs, own_prices(self.problem, jobs).tolist(), strict=True)
        }

    def for_job(self, job: PlannedJob) -> str:
        """What a job treats, the repairs that it saves, and what it does to the rail."""
        problem = self.problem
        pieces = self._pieces(job.span)
        left = problem.scenario.grinding.max_grindings - int(problem.grindings_used[pieces].max())
        texts = [f"It treats {self._squats(job.span)}, for {self._money(self.job_costs[job])}."]
        if problem.scenario.spot_repair.enabled:
            texts.append(self._saving(job))
        if job.action == GRIND:
            texts.append(f"It leaves the rail {counted(max(left - 1, 0), 'more grinding')}.")
        else:
            texts.append(
                f"The old rail has {counted(left, 'grinding') if left else 'no grinding'} left."
            )
        if fixed := self._fixed(ACTION_NAMES[job.action], job.span):
            texts.insert(0, f"It is fixed by {fixed}.")
        elif self.decided.for_urgent[pieces].any():
            texts.insert(0, _FOR_URGENT)
        elif not problem.by_stretch:
            texts.insert(0, self.decided.choice.reasons[pieces.start])
        return " ".join(filter(None, texts))

    def _saving(self, job: PlannedJob) -> str:
        """The repairs saved within a year, or else within three, beside this month's."""
        survey = self.problem.survey
        is_urgent = survey.length_mm > squat_ceiling_mm(self.problem.scenario)
        is_urgent &= self.decided.replaced & ~self.decided.repaired
        for months, to_come in self._after_repairs.items():
            if saved := to_come.saved_by(job) + int(is_urgent[squats_in(survey, job.span)].sum()):
                return f"That saves {self._repairs(saved, months)}."
        return ""

    def for_hot_spot(self, span: Span) -> str:
        """What leaving a hot spot costs, what work on it would, and when the programme has any."""
        problem = self.problem
        due = int(self.to_come.if_left[squats_in(problem.survey, span)].sum())
        text = f"It has {self._squats(span)}. Without a job they need {self._repairs(due)}."
        if held := self._held_back(span):
            return f"{text} {held} {self._later(span)}"
        is_worn_out = (
            problem.grindings_used[self._pieces(span)] >= problem.scenario.grinding.max_grindings
        )
        if barred := self._fixed("none", span):
            text += f" Work there is barred this month by {barred}."
        elif is_worn_out.all():
            price = own_prices(problem, [PlannedJob(*span, REPLACE)])[0]
            text += f" No grinding is left, and new rail would cost {self._money(price)}."
        elif not common([span], problem.open_km):
            text += " The grinder may not work there."
        elif not common([span], problem.closed_km(0)):
            text += " No window covers it this month."
        elif not common([span], self._room_km):
            text += " Worn-out rail beside it leaves no room for a cluster."
        else:
            price = (
                own_prices(problem, [PlannedJob(*span, GRIND)])[0] - problem.rules.grinding_job_cost
            )
            price *= max(problem.scenario.machine.min_cluster_km / (span[1] - span[0]), 1)
            price += problem.rules.grinding_job_cost
            text += f" Grinding would cost {self._money(price)} and one of the rail's grindings."
        return f"{text} {self._later(span)}"

    def for_section(self, index: int, span: Span) -> str:
        """What a section gets this month, and otherwise what the programme has for it."""
        problem = self.problem
        held = self._held_back(span)
        if problem.by_stretch:
            jobs = [job for job in self.decided.jobs if self._acts_in(job, span)]
            texts = [
                f"{NOUNS[job.action].capitalize()} of {problem.territory.written(*job.span)}: "
                f"{self.for_job(job)}"
                for job in jobs
            ]
            return " ".join(filter(None, [*texts, held, self._later(span)]))
        for work in ("grind", "replace", "none"):
            if fixed := self._fixed(work, span):
                return f"It is fixed by {fixed}."
        if held:
            return held
        if self.decided.for_urgent[index]:
            return _FOR_URGENT
        # The planner's own words about later months need not agree with the programme.
        plans_ahead = problem.agent_name == "lifecycle" and has_route_costs(problem.scenario)
        own = self.decided.choice.reasons[index]
        waits = not self.decided.choice.actions[index] and "refused" not in own
        return self._later(span) if plans_ahead and waits and self.programme.futures else own

    def why_held_back(self, job: PlannedJob) -> str:
        """Why a job that is due does not go ahead."""
        where = (
            f" of {self.problem.territory.written(*job.span)}" if self.problem.by_stretch else ""
        )
        return f"Its {NOUNS[job.action]}{where} is due, but {self.decided.held_back[job]}."

    def _fixed(self, work: str, span: Span) -> str:
        """The rows that fix such work on a stretch this month, or "" if none does."""
        fixes = self.problem.fixes_in(work, 0)
        here = [fix.at for fix in fixes if common([(fix.start_km, fix.end_km)], [span])]
        return " and ".join(dict.fromkeys(here))

    def _held_back(self, span: Span) -> str:
        jobs = [job for job in self.decided.held_back if common([job.span], [span])]
        return " ".join(map(self.why_held_back, jobs))

    def _acts_in(self, job: PlannedJob, span: Span) -> bool:
        parts = common([job.span], [span])
        return bool(parts) and bool((self._actions[self._pieces(parts[0])] == job.action).any())

    def _later(self, span: Span) -> str:
        """The next work on a stretch after this month, over the programme's futures."""
        count = len(self.programme.futures)
        if not count:
            return ""
        months, actions = self._next_work
        pieces = self._pieces(span)
        first = months[:, pieces].argmin(axis=1) + pieces.start
        month = months[np.arange(count), first]
        has_work = month < YEAR_MONTHS
        if not has_work.any():
            last = self._month(YEAR_MONTHS - 1)
            return f"The programme has no further grinding or new rail here up to {last}."
        kinds = Counter(actions[np.arange(count), first][has_work].tolist())
        work = " or ".join(NOUNS[action] for action, _ in kinds.most_common())
        earliest = self._month(month[has_work].min())
        latest = self._month(month[has_work].max())
        when = f"in {earliest}" if earliest == latest else f"between {earliest} and {latest}"
        share = "every future" if has_work.all() else f"{has_work.sum()} of {count} futures"
        return f"The programme next has {work} here {when}, in {share}."

    @cached_property
    def _next_work(self) -> tuple[Ints, Ints]:
        """By future and piece: the first month after the order's with work, and that work."""
        shape = len(self.programme.futures), len(self.problem.section_of_piece)
        months = np.full(shape, YEAR_MONTHS)
        actions = np.zeros(shape, np.int64)
        for future, played in enumerate(self.programme.futures):
            for month in range(len(played) - 1, 0, -1):
                done = actions_of(self.problem, played[month].jobs)
                months[future, done > 0] = month
                actions[future, done > 0] = done[done > 0]
        return months, actions

    @cached_property
    def _after_repairs(self) -> dict[int, RepairsToCome]:
        survey = self.problem.survey
        left = with_lengths(survey, np.where(self.decided.repaired, 0.0, survey.length_mm))
        horizons = YEAR_MONTHS, _LONG_RUN_MONTHS
        return {months: repairs_to_come(self.problem, left, months) for months in horizons}

    @cached_property
    def _actions(self) -> Ints:
        return actions_of(self.problem, self.decided.jobs)

    @cached_property
    def _room_km(self) -> list[Span]:
        return grinding_room(self.problem, self.problem.grindings_used, [], 0)

    def _pieces(self, span: Span) -> slice:
        """The pieces of a stretch, but for those that only a grinder's margin reaches."""
        inset_km = min(self.problem.scenario.machine.margin_km + 1e-6, (span[1] - span[0]) / 2)
        ends_km = [span[0] + inset_km, span[1] - inset_km]
        first, last = np.searchsorted(self.problem.rules.edges_km[1:-1], ends_km, "right").tolist()
        return slice(first, max(first, last) + 1)

    def _squats(self, span: Span) -> str:
        survey = self.problem.survey
        length_mm = survey.length_mm[squats_in(survey, span)]
        over = int((length_mm > squat_ceiling_mm(self.problem.scenario)).sum())
        urgent = f", {over} of them over the limit" if over else ""
        return squats_in_words(length_mm) + urgent

    def _repairs(self, count: int, months: int = YEAR_MONTHS) -> str:
        cost = self._money(count * self.problem.scenario.spot_repair.cost)
        return f"{counted(count, 'repair')} within {months} months, at {cost}"

    def _money(self, amount: float) -> str:
        return f"{amount:,.0f} {self.problem.scenario.costs.currency}".strip()

    def _month(self, months_ahead: int) -> str:
        return f"{months_on(self.problem.month, int(months_ahead)):%Y-%m}"
