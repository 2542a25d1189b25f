"""What the user must be told beside the work itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Notes:
    """An order's warnings, of three kinds, and what it assumed.

    Attributes:
        dangers: A squat may be over the limit, or missing from the plan.
        warnings: Other doubts that can change the order.
        notices: What stays true from month to month, such as a price that is not given.
        assumptions: What was inferred rather than stated.
    """

    dangers: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def all_warnings(self) -> tuple[str, ...]:
        """Those that concern safety first, and standing notices last."""
        return tuple(dict.fromkeys([*self.dangers, *self.warnings, *self.notices]))


def first_few(texts: Sequence[str], most: int) -> str:
    """Up to ``most`` of the texts, with a count of the others.

    >>> first_few(["a", "b", "c"], 2)
    'a; b; and 1 more'
    """
    more = [f"and {len(texts) - most:,} more"] if len(texts) > most else []
    return "; ".join([*texts[:most], *more])
