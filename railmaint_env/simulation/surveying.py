"""What is known of a section: the truth, or a noisy survey carried forward."""

from railmaint_env.compiled import compiled, inner
from railmaint_env.model.arrays import Floats
from railmaint_env.simulation.draws import SURVEY, normal, start_stream, uniform
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Extras, State


@inner()
def take_survey(
    state: State, extras: Extras, rule: Rule, copy: int, index: int, month: int
) -> None:
    """Measure one section anew, missing some squats. Call it for each section in turn."""
    line, first, seen = state.lines[copy], state.sections[copy, index].first, 0
    if index == 0:
        start_stream(line, SURVEY + month)
    for i in range(first, first + state.born[copy, month, index]):
        error_mm = rule.survey_noise_mm * normal(line)
        if uniform(line) >= rule.miss_probability:
            extras.estimate_mm[copy, first + seen] = max(state.length_mm[copy, i] + error_mm, 0)
            extras.estimate_of[copy, first + seen] = i
            seen += 1
    extras.accounts[copy, index].seen = seen


@compiled(inline="always")
def known_lengths(
    state: State, extras: Extras, rule: Rule, copy: int, index: int, month: int
) -> Floats:
    """A view of the section's lengths, as they are known at the start of ``month``."""
    first = state.sections[copy, index].first
    if rule.perfect_surveys:
        return state.length_mm[copy, first : first + state.born[copy, month, index]]
    return extras.estimate_mm[copy, first : first + extras.accounts[copy, index].seen]
