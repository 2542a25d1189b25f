"""What a straight-line diagram shows. Positions are in the line's own kilometres."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from railmaint_env.readers import Notation

# How a lane draws its marks:
#   "up", "down"  a stem as high as the mark's value, rising from the track or hanging from it
#   "track"       the track itself
#   "bars"        a bar, with its label above it
#   "points"      a diamond, with its label above it
#   "cells"       a bar that fills the lane, with its label inside it if there is room
Shape = Literal["up", "down", "track", "bars", "points", "cells"]


@dataclass(frozen=True)
class Mark:
    """One thing on a track. A point starts and ends at the same position.

    Attributes:
        start_km: Where it starts.
        end_km: Where it ends.
        style: Its classes in ``diagram.css``. This is never a user's text.
        figures: What the page says of it when it is pointed at. Empty for mere background.
        label: A few letters to write next to it.
        length_mm: The length of a squat.
        is_listed: Whether the list "Go to" offers it, by the first line of its figures.
    """

    start_km: float
    end_km: float
    style: str
    figures: str = ""
    label: str = ""
    length_mm: float = 0.0
    is_listed: bool = False


@dataclass(frozen=True)
class Lane:
    """A row of marks of one kind. Those in ``background`` are shaded behind the others."""

    name: str
    shape: Shape
    marks: Sequence[Mark]
    background: Sequence[Mark] = ()


@dataclass(frozen=True)
class Band:
    """The lanes of one track, from top to bottom."""

    name: str
    start_km: float
    end_km: float
    lanes: Sequence[Lane]


@dataclass(frozen=True)
class Diagram:
    """The tracks of one line. ``limit_mm`` is drawn as a dashed line across the squats."""

    name: str
    notation: Notation
    bands: Sequence[Band]
    limit_mm: float | None = None

    @property
    def start_km(self) -> float:
        """Where the first of its tracks starts."""
        return min(band.start_km for band in self.bands)

    @property
    def end_km(self) -> float:
        """Where the last of its tracks ends."""
        return max(band.end_km for band in self.bands)


@dataclass(frozen=True)
class Key:
    """An entry of the legend: a sample of a mark's style, and what it means."""

    shape: Literal["dot", "bar", "point", "line"]
    style: str
    meaning: str


class OnTrack(Protocol):
    """Any entry of an order or a programme that names its line and track."""

    @property
    def line(self) -> str: ...

    @property
    def track(self) -> str: ...


_Entry = TypeVar("_Entry", bound=OnTrack)


def by_track(entries: Iterable[_Entry]) -> defaultdict[tuple[str, str], list[_Entry]]:
    """The entries of each line and track. A track that has none gets an empty list."""
    groups: defaultdict[tuple[str, str], list[_Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.line, entry.track].append(entry)
    return groups
