import numpy as np
from hypothesis import given, strategies as st
from numba import njit

from railmaint_env.simulation.draws import (
    buffer_normals,
    empty_normal_buffer,
    next_normal,
    normal,
    uniform,
)
from railmaint_env.simulation.state import LINE

UNIFORM = -1


@njit
def draws(lines, aheads, runs, with_ahead):
    """For each run, a uniform draw, or so many normal ones after a guess at their number."""
    line, normals, drawn = lines[0], aheads[0], []
    for count, guess in runs:
        if count == UNIFORM:
            drawn.append(uniform(line))
        elif with_ahead and guess:
            buffer_normals(line, normals, float(guess))
        for _ in range(count):
            drawn.append(next_normal(line, normals) if with_ahead else normal(line))
    return drawn


RUN = st.tuples(st.just(UNIFORM) | st.integers(0, 1500), st.integers(0, 1500))


@given(st.integers(0, 2**64 - 1), st.lists(RUN, min_size=1, max_size=6))
def test_drawing_ahead_changes_no_draw(stream, runs):
    plain, early = (
        draws(np.array([(0, stream)], LINE), empty_normal_buffer(), np.array(runs), with_ahead)
        for with_ahead in (False, True)
    )
    assert early == plain
