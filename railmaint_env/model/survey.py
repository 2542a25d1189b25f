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
    """The squats of a line, sorted by position. It cannot be changed.

    Two surveys are equal if their positions, lengths and labels are.

    Args:
        position_km: Where each squat is, in any order.
        length_mm: How long each is. A length of 0 is a treated site, which grows again.
        labels: The user's own name for each squat, or empty.
        rails: The rail of each squat, such as "left", or empty.
        written: Each position as the user's file has it, or empty.

    Raises:
        InputError: If the columns differ in size, a number is not finite, or a length is negative.

    Examples:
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
            self._set_text_columns(order.tolist(), labels=labels, rails=rails, written=written)

    def _set_text_columns(self, order: list[int], **columns: tuple[str, ...]) -> None:
        for name, texts in columns.items():
            if texts and len(texts) != len(order):
                raise InputError(f"a survey's {name} must be one for each position, or none")
            object.__setattr__(self, name, tuple(texts[i] for i in order) if texts else ())

    def inside(self, stretches_km: Iterable[tuple[float, float]]) -> Bools:
        """Find the squats that lie in any of some stretches.

        Args:
            stretches_km: The start and end of each stretch. Both ends count as inside.

        Returns:
            True or False for each squat.
        """
        inside = np.zeros(len(self), np.bool_)
        for start_km, end_km in stretches_km:
            inside |= (start_km <= self.position_km) & (self.position_km <= end_km)
        return inside

    def where(self, chosen: Bools) -> "Survey":
        """Select some of the squats.

        Args:
            chosen: True or False for each squat.

        Returns:
            A survey of those for which it is True.
        """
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
