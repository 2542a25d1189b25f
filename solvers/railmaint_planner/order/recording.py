"""Adding an order's work to the history: what ``railmaint done`` does."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from railmaint_env import InputError
from railmaint_env.readers import (
    PastWork,
    StrPath,
    history_with,
    parse_stretch,
    read_history,
    require_writable,
    write_atomically,
)
from railmaint_planner.condition.order_names import is_of_month, order_name
from railmaint_planner.condition.wear import BOTH_RAILS, ROUNDING_KM
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.months import as_month, last_day
from railmaint_planner.order.stored import StoredJob, StoredOrder, stored_order
from railmaint_planner.order.work_order import WorkOrder
from railmaint_solvers.work.access import Span

_LOCK_SECONDS = 30
_SAME_REPAIR_KM = 0.001


def done(
    order: WorkOrder | StrPath,
    history: StrPath,
    *,
    left_out: Iterable[str] = (),
    cut_short: Mapping[str, Span | str] | None = None,
) -> tuple[PastWork, ...]:
    """Add the work of an order to the history. An order that it has already adds nothing.

    Args:
        order: The order, the path of its ``order.json``, or that of its folder.
        history: The log of past work, which is made if need be.
        left_out: The ids of the jobs and repairs that were not done, such as "G1" or "R3".
        cut_short: For each job of which only a part was done, that part: its two ends in km, or
            a text such as "11.000-11.600" in the notation of the sheet.

    Returns:
        The rows that were added.

    Raises:
        InputError: If the history has another order for the same month and place, if an id or a
            part is not the order's, or if a file cannot be read or written. Nothing is added then.
    """
    stored = stored_order(order)
    name = _name_of(stored)
    changes = _changes(stored, left_out, cut_short or {})
    rows = sorted(replace(row, order=name) for row in _rows(stored, changes))
    require_writable(Path(history))
    path = Path(history).resolve()  # so that a link still points to the history afterwards
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_LOCK_SECONDS):
            logged = read_history(history, stored.notation).jobs if path.exists() else ()
            logged = _on_its_tracks(stored, logged)
            if any(job.order == name for job in logged):
                if changes:
                    raise InputError(
                        f"{history} already has this order; correct its rows there, or delete "
                        f"all those of {name!r} and record it again"
                    )
                return ()
            _refuse_another_order(stored, logged, history)
            rows = _not_yet_typed(rows, logged, as_month(stored.month))
            if rows or not path.exists():
                write_atomically(path, history_with(path, rows, stored.notation))
    except Timeout:
        raise InputError(f"another railmaint is writing {history}; try again") from None
    except OSError as error:
        raise InputError(f"cannot write {history}: {error.strerror}") from None
    return tuple(rows)


def _name_of(order: StoredOrder) -> str:
    """It follows from the work that was ordered, whatever part of that was done."""
    rows = sorted(_rows(order, {}))
    facts = [f"{r.date} {r.work} {r.start_km:.3f} {r.end_km:.3f} {r.rail}" for r in rows]
    if order.format_version >= 3:  # an older order must keep the name under which it was logged
        facts += [f"{row.line} {row.track}" for row in rows]
    digest = hashlib.sha256("\n".join(facts).encode()).hexdigest()
    return order_name(as_month(order.month), digest[:6])


def _changes(
    order: StoredOrder, left_out: Iterable[str], cut_short: Mapping[str, Span | str]
) -> dict[str, Span | None]:
    """By id, the part that was done of each job that went otherwise; None if it was left out."""
    jobs = {job.id: job for job in order.jobs}
    known = [*jobs, *(repair.id for repair in order.repairs)]
    omitted = [left_out] if isinstance(left_out, str) else left_out
    changes: dict[str, Span | None] = {}
    for text, part in [*((each, None) for each in omitted), *cut_short.items()]:
        job_id = text.strip().upper()
        if job_id not in known:
            ids = ", ".join(known[:30]) or "none"
            raise InputError(f"the order has no job or repair {text!r}; its ids are: {ids}")
        if part is not None and job_id in changes:
            raise InputError(f"{job_id} is named twice; it was either left out or cut short")
        if part is not None and job_id not in jobs:
            raise InputError(f"{job_id} is a repair, which cannot be cut short; leave it out")
        changes[job_id] = None if part is None else _checked_part(order, jobs[job_id], part)
    return changes


def _checked_part(order: StoredOrder, job: StoredJob, part: Span | str) -> Span:
    start_km, end_km = (
        parse_stretch(part, order.notation) if isinstance(part, str) else sorted(part)
    )
    slack_km = order.notation.step_km
    is_within = job.start_km - slack_km <= start_km and end_km <= job.end_km + slack_km
    if not (is_within and min(end_km, job.end_km) > max(start_km, job.start_km)):
        whole = order.notation.write_stretch(job.start_km, job.end_km)
        raise InputError(f"{part} is not a part of {job.id}, which runs {whole}")
    return max(start_km, job.start_km), min(end_km, job.end_km)


def _rows(order: StoredOrder, changes: Mapping[str, Span | None]) -> Iterator[PastWork]:
    """Work without a window gets the last day that the order allows."""
    month = as_month(order.month)
    end = last_day(month)
    for repair in order.repairs:
        if repair.id not in changes:
            km = (repair.start_km + repair.end_km) / 2
            day = max(repair.window.start.date(), month) if repair.window else min(repair.due, end)
            yield PastWork(day, "repair", km, km, repair.rail, line=repair.line, track=repair.track)
    for job in order.jobs:
        part_km = changes.get(job.id, (job.start_km, job.end_km))
        if part_km is None:
            continue
        if job.work == "replace":
            day = max(job.window.start.date(), month) if job.window else end
            yield PastWork(day, "replace", *part_km, line=job.line, track=job.track)
            continue
        for slot in order.slots:
            for cluster in (
                slot.clusters if (slot.line, slot.track) == (job.line, job.track) else ()
            ):
                if ground_km := _part_in((cluster.start_km, cluster.end_km), part_km):
                    day = slot.start.date()
                    yield PastWork(day, "grind", *ground_km, line=job.line, track=job.track)


def _part_in(cluster_km: Span, job_km: Span) -> Span | None:
    """The part of a cluster in a job, made long enough to be written in any notation."""
    start_km = max(cluster_km[0], job_km[0])
    end_km = min(cluster_km[1], job_km[1])
    if end_km - start_km < 1e-6:
        return None
    end_km = min(max(end_km, start_km + ROUNDING_KM), job_km[1])
    return max(min(start_km, end_km - ROUNDING_KM), job_km[0]), end_km


def _on_its_tracks(order: StoredOrder, logged: Sequence[PastWork]) -> tuple[PastWork, ...]:
    tracks = {TrackName(section.line, section.track) for section in order.sections}
    return tuple(job for job in logged if not all(track.is_other(job) for track in tracks))


def _refuse_another_order(order: StoredOrder, logged: Sequence[PastWork], history: StrPath) -> None:
    month = as_month(order.month)
    for job in (job for job in logged if is_of_month(job, month)):
        middle_km = (job.start_km + job.end_km) / 2
        sections = [each for each in order.sections if each.start_km <= middle_km <= each.end_km]
        if not all(TrackName(each.line, each.track).is_other(job) for each in sections):
            raise InputError(
                f"{history} already has another order for {order.month} on these kilometres. If "
                f"this one was carried out instead, delete the rows of {job.order!r} first"
            )


def _not_yet_typed(rows: list[PastWork], logged: Sequence[PastWork], month: date) -> list[PastWork]:
    typed = [job for job in logged if not (job.order or job.doubt)]
    typed = [job for job in typed if job.date.replace(day=1) == month]
    return [row for row in rows if not any(_is_same(row, job) for job in typed)]


def _is_same(job: PastWork, typed: PastWork) -> bool:
    """Whether somebody has entered this job by hand in its month, or a longer one over it."""
    slack_km = _SAME_REPAIR_KM if job.work == "repair" else ROUNDING_KM
    is_within = typed.start_km - slack_km <= job.start_km and job.end_km <= typed.end_km + slack_km
    if TrackName(job.line, job.track).is_other(typed):
        return False
    return job.work == typed.work and typed.rail in (*BOTH_RAILS, job.rail) and is_within
