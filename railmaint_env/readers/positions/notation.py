"""How a file writes positions, so that an order can write them the same way."""

import math
from dataclasses import dataclass
from typing import Literal

from railmaint_env.readers.tables.quantities import POSITION

Rounding = Literal["nearest", "down", "up"]

# For each form in two parts: the unit of the first, and of the second.
PARTS = {
    "km+m": ("km", "m"),
    "hm+m": ("hm", "m"),
    "mi yd": ("mi", "yd"),
    "mi ch": ("mi", "ch"),
    "mi ft": ("mi", "ft"),
    "mi.yd": ("mi", "yd"),
    "mi.ch": ("mi", "ch"),
}
# What stands between the parts, the digits of the second, and what follows it.
_PATTERNS = {
    "km+m": ("+", 3, ""),
    "hm+m": ("+", 2, ""),
    "mi yd": ("m ", 4, "y"),
    "mi ch": ("m ", 2, "ch"),
    "mi ft": ("mi ", 1, "ft"),
    "mi.yd": (".", 4, ""),
    "mi.ch": (".", 2, ""),
}
_NAMES = {
    **{"km+m": "km + m", "hm+m": "km + m", "mi": "miles", "mi ft": "miles, feet"},
    **{"mi yd": "miles, yards", "mi ch": "miles, chains"},
    **{"mi.yd": "miles.yards", "mi.ch": "miles.chains"},
}
# Enough for about a metre.
_DECIMALS = {"km": 3, "hm": 2, "m": 0, "mi": 3, "ch": 1, "yd": 0, "ft": 0}
# What is this near to a whole step is on it: positions are stored to a micrometre.
_SLACK_KM = 2e-9


@dataclass(frozen=True)
class Notation:
    """``form`` is a unit, for plain numbers, or one of the forms in two parts.

    ``dataclasses.asdict`` gives its JSON, and ``Notation(**stored)`` takes that back.

    >>> [Notation(form).write(20.821) for form in ("km", "km+m", "hm+m", "mi ch", "mi.yd")]
    ['20.821', '20+821', '20.8+21', '12m 75ch', '12.1650']
    """

    form: str = "km"
    decimal_mark: str = "."

    def __post_init__(self) -> None:
        if self.form not in (*PARTS, *_DECIMALS) or self.decimal_mark not in (".", ","):
            raise ValueError(f"{self} is not a notation of positions")

    @property
    def name(self) -> str:
        """A heading for a column of such positions."""
        return _NAMES.get(self.form, self.form)

    @property
    def step_km(self) -> float:
        """The least difference that ``write`` shows."""
        if self.form in PARTS:
            return POSITION.factors[PARTS[self.form][1]]
        return POSITION.factors[self.form] / math.pow(10, _DECIMALS[self.form])

    def write(self, km: float, rounding: Rounding = "nearest") -> str:
        """The position in this notation.

        Args:
            km: The position.
            rounding: "nearest", "down" or "up", to the notation's step.

        Returns:
            The text, without a unit if it is a single number.
        """
        steps = {
            "nearest": round(km / self.step_km),
            "down": math.floor((km + _SLACK_KM) / self.step_km),
            "up": math.ceil((km - _SLACK_KM) / self.step_km),
        }[rounding]
        if self.form == "hm+m":
            hectometres, metres = divmod(steps, 100)
            text = join_parts(self.form, f"{hectometres / 10:.1f}", str(metres))
        elif self.form in PARTS:
            whole, rest = divmod(abs(steps), steps_in_whole(self.form))
            text = join_parts(self.form, f"-{whole}" if steps < 0 else str(whole), str(rest))
        else:
            decimals = _DECIMALS[self.form]
            text = f"{steps / 10**decimals:.{decimals}f}"
        return text.replace(".", self.decimal_mark)

    def write_stretch(self, start_km: float, end_km: float) -> str:
        """Both ends, rounded outwards so that nothing between them drops out."""
        return f"{self.write(start_km, 'down')}–{self.write(end_km, 'up')}"


def steps_in_whole(form: str) -> int:
    """How many of a form's second unit make one of its first, such as 1,760 yards."""
    whole, part = PARTS[form]
    return round(POSITION.factors[whole] / POSITION.factors[part])


def join_parts(form: str, first: str, second: str) -> str:
    """Two cells as one position, with their digits as they are.

    Args:
        form: A form in two parts, such as "km+m".
        first: The kilometres or miles.
        second: The metres, yards, chains or feet.

    Returns:
        The position as one text.

    >>> join_parts("km+m", "12", "45"), join_parts("mi yd", "12", "1800")
    ('12+045', '12m 1800y')
    """
    between, digits, after = _PATTERNS[form]
    return f"{first}{between}{second.zfill(digits) if second.isdigit() else second}{after}"
