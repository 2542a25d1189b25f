"""Adding an order's work to the history: what ``railmaint done`` does."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, ValidationError

from railmaint_env import InputError
from railmaint_env.readers import (
    Notation,
    PastWork,
    StrPath,
    decode_text,
    history_with,
    read_bytes,
    read_history,
    require_writable,
    write_atomically,
)
from railmaint_planner.condition.order_names import is_of_month, order_name
from railmaint_planner.condition.wear import BOTH_RAILS, ROUNDING_KM
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.months import as_month, last_day
from railmaint_planner.order.work_order import FORMAT_VERSION, WorkOrder

_MAX_ORDER_BYTES = 500_000_000
_LOCK_SECONDS = 30
_SAME_REPAIR_KM = 0.001


class _Stretch(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    start_km: float
    end_km: float


class _OnTrack(BaseModel):
    """Before version 3, only the order as a whole named its line and track."""

    line: str | None = None
    track: str | None = None


class _Section(_Stretch, _OnTrack):
    action: Literal["none", "grind", "replace"]


class _Repair(_Stretch, _OnTrack):
    rail: str
    due: date


class _Slot(_OnTrack):
    start: datetime
    clusters: list[_Stretch]


class _Order(BaseModel):
    """What the history needs of an order. Version 1 had no repairs, and at first no notation."""

    format_version: Literal[1, 2, 3]
    line: str = ""
    track: str = ""
    month: str
    sections: list[_Section]
    slots: list[_Slot]
    repairs: list[_Repair] = []
    notation: Notation = Notation()

    def name_of(self, entry: _OnTrack) -> TrackName:
        """The track of one of the order's entries."""
        if entry.line is None or entry.track is None:
            return TrackName(self.line, self.track)
        return TrackName(entry.line, entry.track)


def done(order: WorkOrder | StrPath, history: StrPath) -> tuple[PastWork, ...]:
    """Add the work of ``order`` to the ``history``, which is made if need be, and give those jobs.

    ``order`` may be the path of an ``order.json``, or of its folder. An order that the history
    has already adds nothing. Another order for the same month and kilometres is refused.
    """
    stored = (
        _validated(order.to_dict(), "the order") if isinstance(order, WorkOrder) else _read(order)
    )
    require_writable(Path(history))
    path = Path(history).resolve()  # so that a link still points to the history afterwards
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_LOCK_SECONDS):
            logged = read_history(history, stored.notation).jobs if path.exists() else ()
            jobs = _new_jobs(stored, logged, history)
            if jobs or not path.exists():
                write_atomically(path, history_with(path, jobs, stored.notation))
    except Timeout:
        raise InputError(f"another railmaint is writing {history}; try again") from None
    except OSError as error:
        raise InputError(f"cannot write {history}: {error.strerror}") from None
    return tuple(jobs)


def _read(source: StrPath) -> _Order:
    path = Path(source, "order.json") if Path(source).is_dir() else Path(source)
    try:
        content = json.loads(decode_text(read_bytes(path, _MAX_ORDER_BYTES)))
    except (json.JSONDecodeError, RecursionError):
        raise InputError(f"{path} is not JSON; give the order.json that plan wrote") from None
    return _validated(content, str(path))


def _validated(content: Any, source: str) -> _Order:
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{source}: format_version {version} is newer than this railmaint")
    try:
        return _Order.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"])) or "its content"
        raise InputError(f"{source} is not a work order: {key}: {first['msg']}") from None


def _new_jobs(order: _Order, logged: Sequence[PastWork], history: StrPath) -> list[PastWork]:
    month = as_month(order.month)
    jobs = sorted(_jobs(order, month))
    facts = [f"{j.date} {j.work} {j.start_km:.3f} {j.end_km:.3f} {j.rail}" for j in jobs]
    if order.format_version >= 3:  # an older order must keep the name under which it was logged
        facts += [f"{job.line} {job.track}" for job in jobs]
    name = order_name(month, hashlib.sha256("\n".join(facts).encode()).hexdigest()[:6])
    tracks = {order.name_of(section) for section in order.sections}
    logged = [job for job in logged if not all(track.is_other(job) for track in tracks)]
    if any(job.order == name for job in logged):
        return []
    for job in logged:
        middle_km = (job.start_km + job.end_km) / 2
        is_here = any(
            each.start_km <= middle_km <= each.end_km and not order.name_of(each).is_other(job)
            for each in order.sections
        )
        if is_here and is_of_month(job, month):
            raise InputError(
                f"{history} already has another order for {order.month} on these kilometres. If "
                f"this one was carried out instead, delete the rows of {job.order!r} first"
            )
    typed = [job for job in logged if not job.order and job.date.replace(day=1) == month]
    typed = [job for job in typed if not job.doubt]
    return [replace(j, order=name) for j in jobs if not any(_is_same(j, t) for t in typed)]


def _is_same(job: PastWork, typed: PastWork) -> bool:
    """Whether somebody has entered this job by hand in its month, or a longer one over it."""
    slack_km = _SAME_REPAIR_KM if job.work == "repair" else ROUNDING_KM
    is_within = typed.start_km - slack_km <= job.start_km and job.end_km <= typed.end_km + slack_km
    if TrackName(job.line, job.track).is_other(typed):
        return False
    return job.work == typed.work and typed.rail in (*BOTH_RAILS, job.rail) and is_within


def _jobs(order: _Order, month: date) -> Iterator[PastWork]:
    """The order does not fix the day of a repair or a replacement, so they get their last."""
    end = last_day(month)
    for repair in order.repairs:
        middle_km = (repair.start_km + repair.end_km) / 2
        job = PastWork(min(repair.due, end), "repair", middle_km, middle_km, repair.rail)
        yield _on(order.name_of(repair), job)
    for section in order.sections:
        name = order.name_of(section)
        if section.action == "replace":
            yield _on(name, PastWork(end, "replace", section.start_km, section.end_km))
        elif section.action == "grind":
            for slot in order.slots:
                for cluster in slot.clusters:
                    if part_km := _part_in(cluster, section):
                        yield _on(name, PastWork(slot.start.date(), "grind", *part_km))


def _on(name: TrackName, job: PastWork) -> PastWork:
    return replace(job, line=name.line, track=name.track)


def _part_in(cluster: _Stretch, section: _Stretch) -> tuple[float, float] | None:
    """The part of a cluster in a section, made long enough to be written in any notation."""
    start_km, end_km = max(cluster.start_km, section.start_km), min(cluster.end_km, section.end_km)
    if end_km - start_km < 1e-6:
        return None
    end_km = min(max(end_km, start_km + ROUNDING_KM), section.end_km)
    return max(min(start_km, end_km - ROUNDING_KM), section.start_km), end_km
