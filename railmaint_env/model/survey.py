"""A survey: where the squats are and how long."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Floats
from railmaint_env.model.errors import InputError


@dataclass(frozen=True, init=False, eq=False)
class Survey:
    """Squats in order of position. A length of 0 is a treated site, which grows again.

    ``labels`` is the user's own name for each squat, or empty if the survey has none. So are
    ``rails``, such as "left", and ``written``, each position as the user's file has it. These two
    only describe the squats, and two surveys that differ in nothing else are equal.

    >>> Survey([2.5, 1.0], [31.0, 12.0]).length_mm
    array([12., 31.])
    """

    position_km: Floats
    length_mm: Floats
    labels: tuple[str, ...] = ()
    rails: tuple[str, ...] = ()
    written: tuple[str, ...] = field(default=(), repr=False)

    def __init__(
        self,
        position_km: ArrayLike,
        length_mm: ArrayLike,
        labels: tuple[str, ...] = (),
        *,
        rails: tuple[str, ...] = (),
        written: tuple[str, ...] = (),
    ) -> None:
        positions = np.asarray(position_km, dtype=np.float64)
        lengths = np.asarray(length_mm, dtype=np.float64)
        if positions.ndim != 1 or positions.shape != lengths.shape:
            raise InputError("a survey needs one length for each position")
        if not (np.isfinite(positions).all() and np.isfinite(lengths).all()):
            raise InputError("a survey's positions and lengths must be finite numbers")
        if (lengths < 0).any():
            raise InputError("a survey's lengths cannot be negative")
        # Sorted on length too, so that the order of a file's rows changes no result.
        order = np.lexsort((lengths, positions))
        for name, values in (("position_km", positions[order]), ("length_mm", lengths[order])):
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if labels or rails or written:
            self._describe(order.tolist(), labels=labels, rails=rails, written=written)

    def _describe(self, order: list[int], **columns: tuple[str, ...]) -> None:
        for name, texts in columns.items():
            if texts and len(texts) != len(order):
                raise InputError(f"a survey's {name} must be one for each position, or none")
            object.__setattr__(self, name, tuple(texts[i] for i in order) if texts else ())

    def inside(self, stretches_km: Iterable[tuple[float, float]]) -> Bools:
        """Which squats lie in any of the stretches, ends included."""
        inside = np.zeros(len(self), np.bool_)
        for start_km, end_km in stretches_km:
            inside |= (start_km <= self.position_km) & (self.position_km <= end_km)
        return inside

    def where(self, chosen: Bools) -> "Survey":
        """The squats for which ``chosen`` is true."""
        return Survey(
            self.position_km[chosen],
            self.length_mm[chosen],
            tuple(compress(self.labels, chosen)),
            rails=tuple(compress(self.rails, chosen)),
            written=tuple(compress(self.written, chosen)),
        )

    def __len__(self) -> int:
        return len(self.position_km)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Survey)
            and np.array_equal(self.position_km, other.position_km)
            and np.array_equal(self.length_mm, other.length_mm)
            and self.labels == other.labels
        )
