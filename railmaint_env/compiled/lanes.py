"""Lanes: the floats that a loop over a section's squats takes at once.

A section has few squats, so a loop that the compiler vectorises by itself spends most of its time
on setting up and on the leftover elements. A loop over lanes has neither cost. It also adds up in
the same order on every processor.

Lanes take ``+ - * /`` and ``< <= > >=``, with each other or with a float.

Each function here is written in its plain form, for one lane, which is an ordinary float.
``simd`` has the machine code for eight. The plain form runs with ``NUMBA_DISABLE_JIT=1``, and is
compiled in its place if numba lacks an internal that ``simd`` needs.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled.kernels import IS_COMPILING, inner

try:
    from railmaint_env.compiled import simd
except (ImportError, AttributeError):
    simd = None  # type: ignore[assignment]

_Function = TypeVar("_Function", bound=Callable[..., Any])

LANES: int = simd.WIDTH if simd and IS_COMPILING else 1
# A float in each lane, and a truth value in each lane.
Lanes = Any
Flags = Any


def _lanewise(plain: _Function) -> _Function:
    """Let kernels call ``plain``: its namesake in ``simd`` if there is one, or else itself."""
    if LANES == 1:
        return inner(inlined=True)(plain)
    simd.implement(plain)
    return plain


@_lanewise
def where(condition: Flags, yes: Lanes, no: Lanes) -> Lanes:
    """``yes if condition else no``, for floats or lane by lane. Compiled, it never branches."""
    return yes if condition else no


@_lanewise
def larger(a: Lanes, b: Lanes) -> Lanes:
    """The larger, of floats or lane by lane. Unlike ``max``, it takes no time to compile."""
    return a if a > b else b


@_lanewise
def smaller(a: Lanes, b: Lanes) -> Lanes:
    """The smaller, of floats or lane by lane."""
    return a if a < b else b


@_lanewise
def square_root(lanes: Lanes) -> Lanes:
    """The square root, of a float or lane by lane."""
    return math.sqrt(lanes)


@_lanewise
def zeros() -> Lanes:
    """0 in each lane."""
    return 0.0


@_lanewise
def first_lanes(count: int) -> Flags:
    """True in the first ``count`` lanes."""
    if LANES > 1:  # the loop around this call would skip seven squats in eight
        raise TypeError("a loop over lanes runs in compiled code, or with NUMBA_DISABLE_JIT=1")
    return count > 0


@_lanewise
def count_of(flags: Flags) -> int:
    """In how many lanes ``flags`` is true."""
    return 1 if flags else 0


@_lanewise
def load(array: NDArray[np.float64], start: int, used: Flags) -> Lanes:
    """The floats from ``array[start]`` on in the ``used`` lanes, and 0 in the others."""
    return array[start] if used else 0.0


@_lanewise
def store(array: NDArray[np.float64], start: int, used: Flags, values: Lanes) -> None:
    """Write the ``used`` lanes of ``values`` from ``array[start]`` on."""
    if used:
        array[start] = values


@_lanewise
def sum_of(lanes: Lanes) -> float:
    """The sum of the lanes."""
    return float(lanes)


@_lanewise
def max_of(lanes: Lanes) -> float:
    """The largest of the lanes."""
    return float(lanes)


@_lanewise
def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to load ``array[index]`` into the cache. It changes no result, and cannot fail."""
