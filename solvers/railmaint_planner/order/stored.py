"""Reading back what the history needs of an order, in any format version."""

import json
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from railmaint_env import InputError
from railmaint_env.readers import Notation, StrPath, decode_text, read_bytes
from railmaint_planner.order.work_order import FORMAT_VERSION, WorkOrder

_MAX_ORDER_BYTES = 500_000_000


class StoredStretch(BaseModel):
    """A part of a track."""

    model_config = ConfigDict(allow_inf_nan=False)
    start_km: float
    end_km: float


class _OnTrack(BaseModel):
    line: str = ""
    track: str = ""


class _Times(BaseModel):
    start: datetime


class _Section(StoredStretch, _OnTrack):
    action: Literal["none", "grind", "replace"]


class StoredJob(StoredStretch, _OnTrack):
    """A grinding or a renewal."""

    id: str
    work: Literal["grind", "replace"]
    window: _Times | None = None


class _Repair(StoredStretch, _OnTrack):
    id: str = ""
    rail: str
    due: date
    window: _Times | None = None


class _Slot(_Times, _OnTrack):
    clusters: list[StoredStretch]


class StoredOrder(_OnTrack):
    """An order. Version 1 had no repairs, and at first no notation."""

    format_version: Literal[1, 2, 3]
    month: str
    sections: list[_Section]
    slots: list[_Slot]
    repairs: list[_Repair] = []
    jobs: list[StoredJob] = []
    notation: Notation = Notation()


def stored_order(source: WorkOrder | StrPath) -> StoredOrder:
    """The order, or that in an ``order.json`` or its folder, in the latest version's form."""
    if isinstance(source, WorkOrder):
        return _validated(source.to_dict(), "the order")
    path = Path(source, "order.json") if Path(source).is_dir() else Path(source)
    try:
        content = json.loads(decode_text(read_bytes(path, _MAX_ORDER_BYTES)))
    except (json.JSONDecodeError, RecursionError):
        raise InputError(f"{path} is not JSON; give the order.json that plan wrote") from None
    return _validated(content, str(path))


def _validated(content: Any, source: str) -> StoredOrder:
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{source}: format_version {version} is newer than this railmaint")
    try:
        order = StoredOrder.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"])) or "its content"
        raise InputError(f"{source} is not a work order: {key}: {first['msg']}") from None
    if order.format_version < 3:
        _migrate(order)
    return order


def _migrate(order: StoredOrder) -> None:
    """Before version 3 an order had one track, no names for its work, and a section was the job."""
    entries: list[_OnTrack] = [*order.sections, *order.slots, *order.repairs]
    for entry in entries:
        entry.line = order.line
        entry.track = order.track
    for number, repair in enumerate(order.repairs, start=1):
        repair.id = f"R{number}"
    for letter, work in (("G", "grind"), ("N", "replace")):
        sections = [section for section in order.sections if section.action == work]
        order.jobs += [
            StoredJob.model_validate({**dict(section), "id": f"{letter}{number}", "work": work})
            for number, section in enumerate(sections, start=1)
        ]
