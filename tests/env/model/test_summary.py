"""The pass over a section's squats, against NumPy."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numba import njit
from numba.core.errors import TypingError

from railmaint_env import Scenario
from railmaint_env.model.laws import NOTHING, advanced, effect_of, squat_laws
from railmaint_env.model.summary import advance_and_summarise, summarise

LAWS = squat_laws(Scenario())
LENGTHS = st.lists(st.floats(0, 150) | st.sampled_from([16.0, 30.0, 50.0]), max_size=40)


@njit
def one_pass(line_mm, first, old, count, effect, light):
    return advance_and_summarise(line_mm, first, old, count, effect, light, 50.0)


def expected(length_mm):
    if not len(length_mm):
        return 0, 0, 0, 0
    values = length_mm.mean(), length_mm.max(), length_mm.std(), (length_mm > 50).sum()
    return pytest.approx(values, abs=1e-5)


@given(LENGTHS)
def test_a_summary_reads_nothing_past_the_end(lengths):
    length_mm = np.array([*lengths, *[999.0] * 8])[: len(lengths)]
    assert summarise(length_mm, 50.0) == expected(length_mm)


@given(LENGTHS, LENGTHS, LENGTHS, st.integers(0, 2), st.integers(0, 2))
def test_a_pass_ages_the_old_squats_of_its_section_alone(before, old, new, action, growth):
    line_mm, law = np.array([*before, *old, *new, *[999.0] * 8]), LAWS[growth]
    section_mm = np.append(advanced(np.array(old), action, law), new)
    for light in {False, action != NOTHING or max(old, default=0) < 30}:
        after_mm, effect = line_mm.copy(), effect_of(action, law, 1.0)
        summary = one_pass(after_mm, len(before), len(old), len(section_mm), effect, light)
        assert after_mm.tolist() == [*before, *section_mm, *[999.0] * 8]
        assert summary == expected(section_mm)


@pytest.mark.parametrize("length_mm", [np.ones(16)[::2], np.ones(16, np.float32)])
def test_an_array_that_lanes_would_misread_is_refused(length_mm):
    with pytest.raises(TypingError):
        summarise(length_mm, 50.0)
