"""The scale of a diagram: round positions in the survey's own notation."""

import math
from dataclasses import dataclass

from railmaint_env.readers import Notation

_MILE_KM = 1.609344
_METRIC_FORMS = ("km", "hm", "m", "km+m", "hm+m")
# The steps between labelled ticks, in kilometres or miles, and the small ticks in each.
_LONG_STEPS = {2.0: 4, 5: 5, 10: 10, 20: 4, 50: 5, 100: 10, 200: 4, 500: 5, 1000: 10}
_KILOMETRE_STEPS = {0.05: 5, 0.1: 10, 0.2: 4, 0.5: 5, 1: 10, **_LONG_STEPS}
_MILE_STEPS = {1 / 16: 5, 1 / 8: 10, 1 / 4: 4, 1 / 2: 4, 1: 8, **_LONG_STEPS}


@dataclass(frozen=True)
class Scale:
    """A labelled tick every ``step_km``, and ``divisions`` small steps between two of them."""

    step_km: float
    divisions: int


def unit_km(notation: Notation) -> float:
    """A kilometre or a mile, whichever the line is measured in."""
    return 1.0 if notation.form in _METRIC_FORMS else _MILE_KM


def scales_of(notation: Notation) -> list[Scale]:
    """Every scale that suits the notation, the finest first."""
    steps = _KILOMETRE_STEPS if notation.form in _METRIC_FORMS else _MILE_STEPS
    return [Scale(step * unit_km(notation), divisions) for step, divisions in steps.items()]


def multiples_km(step_km: float, start_km: float, end_km: float) -> list[float]:
    """The multiples of a step from one position to another, both included.

    >>> multiples_km(0.5, 0.9, 2.0)
    [1.0, 1.5, 2.0]
    """
    first = math.ceil(start_km / step_km - 1e-6)
    last = math.floor(end_km / step_km + 1e-6)
    return [count * step_km for count in range(first, last + 1)]


def tick_label(notation: Notation, km: float) -> str:
    """A position as the survey would write it, but a plain number has no trailing zeros.

    >>> [tick_label(Notation(form), 130.5) for form in ("km", "m", "km+m")]
    ['130.5', '130500', '130+500']
    """
    text = notation.write(km)
    if notation.form in ("km", "hm", "mi", "ch"):
        return text.rstrip("0").rstrip(notation.decimal_mark)
    return text
