"""Sets of stretches, or of times. Each is a list of (start, end) pairs, in order and apart."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from railmaint_env.model import Bools, Floats
from railmaint_solvers.work.access import Span

# What is shorter than this comes from rounding alone: a millimetre of track.
SLIVER = 1e-6


def merged(spans: Iterable[Span], gap: float = 0.0) -> list[Span]:
    """Any spans, put in order, with those made one that lie at most ``gap`` apart.

    >>> merged([(4, 5), (1, 2), (2, 3)])
    [(1, 3), (4, 5)]
    """
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1] + gap:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((start, end))
    return result


def common(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """The parts that lie in both.

    >>> common([(0, 2), (3, 6)], [(1, 4)])
    [(1, 2), (3, 4)]
    """
    parts = []
    for start, end in first:
        index = bisect_right(second, start, key=lambda span: span[1])
        while index < len(second) and second[index][0] < end:
            parts.append((max(start, second[index][0]), min(end, second[index][1])))
            index += 1
    return [(start, end) for start, end in parts if end - start > SLIVER]


def without(spans: Sequence[Span], removed: Iterable[Span]) -> list[Span]:
    """The parts of ``spans`` that lie in none of ``removed``, which may be in any order.

    >>> without([(0, 5)], [(1, 2)])
    [(0, 1), (2, 5)]
    """
    ends = [-np.inf, *(end for span in merged(removed) for end in span), np.inf]
    return common(spans, list(zip(ends[::2], ends[1::2], strict=True)))


def total_length(spans: Iterable[Span]) -> float:
    """The sum of their lengths."""
    return sum(end - start for start, end in spans)


def inside(spans: Sequence[Span], positions: Floats) -> Bools:
    """Which positions lie in a span, ends included."""
    starts, ends = np.reshape(spans, (-1, 2)).T
    found: Bools = np.searchsorted(starts, positions, "right") > np.searchsorted(ends, positions)
    return found


def overlaps(spans: Sequence[Span], edges: Floats) -> Floats:
    """How much of each interval between neighbouring ``edges`` the spans cover.

    >>> overlaps([(0.5, 2.0)], np.array([0.0, 1.0, 2.0, 3.0])).tolist()
    [0.5, 1.0, 0.0]
    """
    if not spans:
        return np.zeros(len(edges) - 1)
    covered = np.cumsum([length for start, end in spans for length in (0.0, end - start)])
    up_to_edge: Floats = np.interp(edges, np.ravel(spans), covered)
    return np.diff(up_to_edge)
