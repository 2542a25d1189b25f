"""The stretches that no grinding may enter, such as switches, crossings and bridges."""

from collections.abc import Sequence
from dataclasses import dataclass

from railmaint_env.readers.files import StrPath
from railmaint_env.readers.positions.layout import has_position
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.stretches import read_stretches
from railmaint_env.readers.tables.cells import counted
from railmaint_env.readers.tables.columns import first_named
from railmaint_env.readers.tables.finding import table_if_any

# The first that is present gives the reason.
_REASONS = (
    *("reason", "reden", "grund", "raison", "motif", "description", "omschrijving"),
    *("beschreibung", "bezeichnung", "name", "naam", "nom", "object", "objekt", "asset", "type"),
    *("soort", "art", "remark", "remarks", "comment", "note", "opmerking", "bemerkung", "label"),
)


@dataclass(frozen=True, order=True)
class NoGrindZone:
    """A stretch, ends included, and why it may not be ground.

    An empty ``line`` or ``track`` stands for every one.
    """

    start_km: float
    end_km: float
    reason: str = ""
    line: str = ""
    track: str = ""


@dataclass(frozen=True)
class ZonesFile:
    """The zones in order of position, which may overlap, and the warnings about their file."""

    zones: tuple[NoGrindZone, ...] = ()
    warnings: tuple[str, ...] = ()


def read_no_grind_zones(path: StrPath, like: Notation | None = None) -> ZonesFile:
    """Read a table such as ``start_km,end_km,reason``.

    Args:
        path: A CSV or xlsx file with a row for each zone.
        like: The survey's notation, for positions without a unit.

    Returns:
        The zones and the warnings. An empty file has neither.

    Raises:
        InputError: If the file has no positions, or one cannot be read.
    """
    table = table_if_any(path, _score)
    if table is None:
        return ZonesFile()
    reason = first_named(table.header, _REASONS)
    rows = read_stretches(table, reason, like)
    zones = []
    points = []
    for index in range(len(rows)):
        start_km, end_km = rows.stretch_km(index)
        if end_km is None:
            points.append(rows.rows.numbers[index])
            end_km = start_km
        why = rows.text(reason, index)
        zones.append(NoGrindZone(start_km, end_km, why, rows.lines[index], rows.tracks[index]))
    warnings = rows.warnings
    if points:
        warnings += (
            f"No end is given in {counted(len(points), 'row')}, from row {points[0]}, so only that "
            "one point is kept clear of grinding; give each zone an end_km.",
        )
    return ZonesFile(tuple(sorted(zones)), warnings)


def _score(header: Sequence[str]) -> float:
    return float(has_position(header))
