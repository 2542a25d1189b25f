"""Random draws that depend on an episode's key alone, never on what an agent does.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one integer, the
``stream`` of a line's record, so a thousand copies of the env can be reset inside compiled code.
"""

from statistics import NormalDist

import numpy as np

from railmaint_env.compiled import as_int, inner, record_type
from railmaint_env.compiled.lanes import smaller
from railmaint_env.simulation.state import Record, Records

# What a stream is for. The survey of month m has the purpose SURVEY + m.
DRAWN_LINE = -1
GROWTH = 0
BIRTHS = 1
SURVEY = 2
STRETCHES_OF_WEAR = 1_000_000
STRETCHES_OF_GROWTH = 1_000_001
HIDDEN_GROWTH = 1_000_002

_MAX_TRIES = 200
_STEP = np.uint64(0x9E3779B97F4A7C15)

# A buffer of normal draws. Making many at once takes half the time for each.
# Draw i is what ``normal`` would give from ``streams[i]``, and leaves ``streams[i + 1]``.
_BUFFER_SIZE = 1024
_NORMAL_BUFFER = record_type(
    [
        ("used", np.uint32),
        ("ready", np.uint32),
        ("streams", np.uint64, _BUFFER_SIZE + 1),
        ("draws", np.float64, _BUFFER_SIZE),
        ("radii", np.float64, _BUFFER_SIZE),
    ]
)

# Evenly spaced quantiles of two distributions, from which eleven random bits pick one.
_QUANTILES = 2048
_SHARES = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
_NORMAL = np.array([NormalDist().inv_cdf(share) for share in _SHARES.tolist()], np.float32)
_EXPONENTIAL = -np.log(_SHARES).astype(np.float32)


def empty_normal_buffer() -> Records:
    """One record for ``buffer_normals`` to fill. Each thread needs its own."""
    return np.zeros(1, _NORMAL_BUFFER)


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
def _fraction(stream: np.uint64) -> float:
    return (np.int64(_mix(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@inner(inlined=True)
def uniform(line: Record) -> float:
    """A draw from the open interval (0, 1)."""
    line.stream += _STEP
    return _fraction(line.stream)


@inner(inlined=True)
def three_quick_draws(line: Record) -> tuple[float, float, float]:
    """A standard normal, a uniform and an exponential draw, all from one step of the stream.

    The first and the last are among 2,048 quantiles, so the normal one stays within 3.5.
    """
    line.stream += _STEP
    bits = _mix(line.stream)
    low_bits = np.uint64(_QUANTILES - 1)
    normal_draw = np.float64(_NORMAL[bits & low_bits])
    exponential_draw = np.float64(_EXPONENTIAL[(bits >> np.uint64(11)) & low_bits])
    return normal_draw, np.int64(bits >> np.uint64(32)) * 2.0**-32, exponential_draw


@inner(inlined=True)
def between(line: Record, low: float, high: float) -> float:
    """A uniform draw between ``low`` and ``high``."""
    return low + (high - low) * uniform(line)


@inner()
def normal(line: Record) -> float:
    """A standard normal draw, by Marsaglia's polar method."""
    while True:
        x = 2 * uniform(line) - 1
        y = 2 * uniform(line) - 1
        radius = x * x + y * y
        if radius < 1:
            return x * _polar_scale(radius)


@inner(inlined=True)
def _polar_scale(radius: float) -> float:
    return float(np.sqrt(-2 * np.log(radius) / radius))


@inner()
def buffer_normals(line: Record, normals: Record, expected: float) -> None:
    """Prepare about so many normal draws in a row, for ``next_normal``. It changes no result."""
    streams = normals.streams
    draws = normals.draws
    radii = normals.radii
    stream = line.stream
    streams[0] = stream
    # The polar method keeps a share of π/4 of its tries: the points inside the unit circle.
    tries = as_int(smaller(expected * 4 / np.pi, _BUFFER_SIZE))
    for i in range(tries):
        at = stream + np.uint64(2 * i + 1) * _STEP
        x = 2 * _fraction(at) - 1
        y = 2 * _fraction(at + _STEP) - 1
        draws[i] = x
        radii[i] = x * x + y * y
    ready = np.uint64(0)
    for i in range(tries):
        stream += _STEP + _STEP
        radius = radii[i]
        draws[ready] = draws[i]
        radii[ready] = radius
        streams[ready + np.uint64(1)] = stream
        ready += np.uint64(radius < 1)  # a branch here would be mispredicted
    for i in range(ready):
        draws[i] *= _polar_scale(radii[i])
    normals.used = 0
    normals.ready = ready


@inner(inlined=True)
def next_normal(line: Record, normals: Record) -> float:
    """The same as ``normal(line)``, and quicker if ``normals`` has it."""
    used = normals.used
    if used == normals.ready or normals.streams[used] != line.stream:
        return normal(line)
    normals.used = used + 1
    line.stream = normals.streams[normals.used]
    return float(normals.draws[used])


@inner(inlined=True)
def truncated_normal(
    line: Record, normals: Record, mean: float, sd: float, low: float, high: float
) -> float:
    """A normal draw between ``low`` and ``high``, which must enclose the mean."""
    for _ in range(_MAX_TRIES):
        draw = mean + sd * next_normal(line, normals)
        if low <= draw <= high:
            return draw
    return between(line, low, high)  # so wide a distribution is flat between the bounds
