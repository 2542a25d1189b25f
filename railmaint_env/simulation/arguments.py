"""Checking what is passed to ``step`` and ``reset``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railmaint_env.model.arrays import Ints
from railmaint_env.model.errors import InputError, suggest

_NAMES = ("0 (nothing)", "1 (grind)", "2 (replace)", "3 (inspect)")
# The valid actions, by how many the scenario offers.
_VALID = {count: frozenset(range(count)) for count in (3, 4)}


def action_names(count: int, conjunction: str) -> str:
    """The first ``count`` actions in words, for a message."""
    return f"{', '.join(_NAMES[: count - 1])} {conjunction} {_NAMES[count - 1]}"


def read_orders(action: ArrayLike, shape: tuple[int, ...], count: int = 3) -> NDArray[Any]:
    """``action`` as an array of this shape, checked against the ``count`` actions on offer."""
    try:
        orders = np.asarray(action)
    except ValueError:
        raise InputError(f"an action must have shape {shape}; its rows differ") from None
    if orders.shape != shape:
        raise InputError(
            f"an action must have shape {shape}, a value for each section, not {orders.shape}"
        )
    kind = orders.dtype.kind
    if kind == "b":
        raise InputError("an action holds numbers, not True and False; multiply it by 1 to grind")
    if kind not in "iuf":
        valid = False
    elif len(shape) == 1:
        valid = _VALID[count].issuperset(orders.tolist())
    elif kind == "f":
        valid = _VALID[count].issuperset(np.unique(orders).tolist())
    else:
        valid = orders.min() >= 0 and orders.max() < count
    if not valid:
        raise InputError(f"an action holds only {action_names(count, 'and')}, not {orders}")
    return orders


def read_options(options: Mapping[str, Any] | None) -> Ints | None:
    """The growth sequence in ``reset``'s options, checked, if there is one."""
    for key in options or ():
        if key != "growth":
            raise InputError(f"unknown reset option {key!r}. {suggest(str(key), ['growth'])}")
    if not options or options["growth"] is None:
        return None
    growth = np.asarray(options["growth"], dtype=object)
    if growth.ndim != 1 or not growth.size or any(value not in (1, 2, 3) for value in growth):
        raise InputError(
            "the growth option must be a list of 1 (fast), 2 (average) and 3 (slow), "
            f"not {options['growth']!r}"
        )
    return growth.astype(np.int64)
