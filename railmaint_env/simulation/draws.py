"""Random draws that depend on an episode's key alone, never on what an agent does.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one integer, so a
thousand copies of the env can be reset inside compiled code.
"""

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model.compiling import compiled

Stream = NDArray[np.uint64]

_MAX_TRIES = 200


@compiled(inline="always")
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled()
def stream(key: np.uint64, purpose: int) -> Stream:
    """An episode's generator for one purpose, independent of those for other purposes."""
    return np.full(1, _mix(key ^ _mix(np.uint64(purpose + 1))), np.uint64)


@compiled(inline="always")
def uniform(source: Stream) -> float:
    """A draw from the open interval (0, 1)."""
    source[0] += np.uint64(0x9E3779B97F4A7C15)
    return (float(_mix(source[0]) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled(allocates=False)
def normal(source: Stream) -> float:
    """A standard normal draw, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(source) - 1, 2 * uniform(source) - 1
        radius = x * x + y * y
        if radius < 1:
            return float(x * np.sqrt(-2 * np.log(radius) / radius))


@compiled(allocates=False)
def truncated_normal(source: Stream, mean: float, sd: float, low: float, high: float) -> float:
    """A normal draw between ``low`` and ``high``, which must enclose the mean."""
    for _ in range(_MAX_TRIES):
        draw = mean + sd * normal(source)
        if low <= draw <= high:
            return draw
    # So wide a distribution is flat between the bounds.
    return low + (high - low) * uniform(source)
