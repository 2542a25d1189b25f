"""Random draws that depend on an episode's key alone, never on what an agent does.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one integer, the
``stream`` of a line's record, so a thousand copies of the env can be reset inside compiled code.
"""

import numpy as np

from railmaint_env.model.compiling import inner
from railmaint_env.simulation.state import Record

# What a stream is for. The survey of month m has the purpose SURVEY + m.
DRAWN_LINE, GROWTH, BIRTHS, SURVEY = -1, 0, 1, 2

_MAX_TRIES = 200


@inner(inlined=True)
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner(inlined=True)
def start_stream(line: Record, purpose: int) -> None:
    """From here on, draw for one purpose, independently of the draws for the others."""
    line.stream = _mix(line.key ^ _mix(np.uint64(purpose + 1)))


@inner(inlined=True)
def uniform(line: Record) -> float:
    """A draw from the open interval (0, 1)."""
    line.stream += np.uint64(0x9E3779B97F4A7C15)
    return (float(np.int64(_mix(line.stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inner(inlined=True)
def between(line: Record, low: float, high: float) -> float:
    """A uniform draw between ``low`` and ``high``."""
    return low + (high - low) * uniform(line)


@inner()
def normal(line: Record) -> float:
    """A standard normal draw, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(line) - 1, 2 * uniform(line) - 1
        radius = x * x + y * y
        if radius < 1:
            return float(x * np.sqrt(-2 * np.log(radius) / radius))


@inner()
def truncated_normal(line: Record, mean: float, sd: float, low: float, high: float) -> float:
    """A normal draw between ``low`` and ``high``, which must enclose the mean."""
    for _ in range(_MAX_TRIES):
        draw = mean + sd * normal(line)
        if low <= draw <= high:
            return draw
    return between(line, low, high)  # so wide a distribution is flat between the bounds
