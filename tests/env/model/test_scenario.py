import re
import tomllib

import gymnasium as gym
import pydantic
import pytest
from hypothesis import given, strategies as st

from railmaint_env import InputError, Scenario, Survey, load_scenario
from railmaint_env.readers.scenario_file import BUILT_IN, scenario_toml
from railmaint_env.simulation.line import lay_out


def test_a_file_overrides_only_what_it_names(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("[limits]\rmean_mm =\xa035  # März\n", encoding="utf-16")
    scenario = gym.make("RailSquatSafe-v0", scenario=path).unwrapped.scenario
    assert (scenario.limits.mean_mm, scenario.limits.squat_mm) == (35, 50)
    assert scenario.costs == Scenario().costs


def test_a_scenario_is_frozen():
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        Scenario().limits.mean_mm = 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizon = 3", "unknown key 'horizon'. Did you mean 'horizon_months'?"),
        ("[costs]\nper_grnding = 3", "Did you mean 'costs.per_grinding'?"),
        ("sections = 3", "Did you mean 'line.sections'?"),
        ("[limits]\nmean_mm = -1", "limits.mean_mm: Input should be greater than 0"),
        ("[limits]\nmean_mm = nan", "limits.mean_mm"),
        ("horizon_months = true", "horizon_months: Input should be a valid integer"),
        ("[growth]\nprobabilities = [0.5, 0.5, 0.5]", "add up to 1"),
        ("[costs]\npenalty_replacements = 1", "greater than 1"),
        ("format_version = 2", "newer than this railmaint"),
        ("[line\n", "line 1"),
    ],
)
def test_a_bad_file_gets_a_message_with_the_file_and_the_cause(tmp_path, text, message):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"bad.toml: .*{re.escape(message)}"):
        load_scenario(path)


KEYS = [
    (name, key) for name, table in Scenario() for key in getattr(type(table), "model_fields", ())
]
VALUES = st.recursive(
    st.integers() | st.floats() | st.text() | st.booleans(), st.lists, max_leaves=4
)


@pytest.mark.slow
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_scenario_or_a_message_that_names_its_table(key, value):
    try:
        outcome = Scenario().updated({key[0]: {key[1]: value}})
    except InputError as error:
        outcome = str(error)
    assert key[0] in outcome if isinstance(outcome, str) else getattr(outcome, key[0]).names(key[1])


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_written_scenario_reads_back_with_or_without_its_comment_marks(name):
    text = scenario_toml(load_scenario(name))
    for form in text, re.sub(r"(?m)^# ", "", text):
        assert (
            Scenario().updated(tomllib.loads(form)).model_dump() == load_scenario(name).model_dump()
        )


def test_sections_of_5_km_cover_a_survey_that_starts_anywhere():
    scenario, _ = lay_out(Scenario(), Survey([131.2, 140.0, 141.1], [5, 5, 5]))
    assert scenario.line.edges_km.tolist() == [130, 135, 140, 145]
    assert scenario.line.grindings_used == (0,)
    assert scenario.new_squats.per_month == pytest.approx(3 * 15 / 25)


@given(st.lists(st.floats(-500, 500), min_size=1, max_size=5))
def test_any_survey_is_covered_and_laying_out_twice_changes_nothing(positions):
    scenario, survey = lay_out(Scenario(), Survey(positions, [5] * len(positions)))
    assert scenario.line.start_km <= min(positions) <= max(positions) <= scenario.line.end_km
    assert lay_out(scenario, survey) == (scenario, survey)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_line_is_the_same_when_passed_on_as_a_survey(name):
    settled = lay_out(load_scenario(name))
    assert lay_out(*settled) == settled


def test_the_number_of_sections_comes_from_the_scenario():
    env = gym.make("RailSquat-v0", scenario={"line": {"sections": 10}})
    assert env.action_space.shape == (10,)
    assert env.reset(seed=0)[0].shape == (52,)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ({"end_km": 20}, "lies off the line"),
        ({"grindings_used": [1, 2]}, "2 values for 5 sections"),
        ({"growth_factor": [1, 2]}, "growth_factor has 2 values for 5 sections"),
        ({"boundaries_km": [0, 30, 20]}, "rising order"),
        ({"boundaries_km": [0, 10, 25], "sections": 3}, "already gives"),
        ({"grindings_used": 11}, "max_grindings is 10"),
    ],
)
def test_a_line_that_does_not_fit_its_squats_is_refused(line, message):
    with pytest.raises(InputError, match=message):
        gym.make("RailSquat-v0", scenario={"line": line})


def test_the_env_reads_a_survey_file_and_warns_of_what_it_inferred(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text("milepost;size (cm)\n10;2,5\n")
    with pytest.warns(UserWarning, match="mile"):
        env = gym.make("RailSquat-v0", survey=path).unwrapped
    env.reset(seed=0)
    assert env.survey().position_km == pytest.approx([16.09344])
    assert env.survey().length_mm == pytest.approx([25])


@pytest.mark.parametrize(
    ("changes", "setting"),
    [
        ({"new_squats": {"per_month": 5e6}}, "new_squats.per_month"),
        ({"new_squats": {"per_month_sd": 1e12}}, "per_month_sd"),
        (
            {"line": {"sections": 10_000}, "drawn_lines": {"enabled": True, "max_squats": 10_000}},
            "max_squats",
        ),
    ],
)
def test_a_line_that_cannot_fit_in_memory_is_refused_by_its_setting(changes, setting):
    with pytest.raises(InputError, match=f"would not fit in memory.*{setting}"):
        gym.make("RailSquat-v0", scenario=changes)


def test_large_values_that_can_run_still_do():
    large = {
        "horizon_months": 2,
        "new_squats": {"per_month": 20_000},
        "grinding": {"max_grindings": 500},
    }
    env = gym.make("RailSquat-v0", scenario=large).unwrapped
    env.reset(seed=0)
    env.step([0] * 5)
    assert len(env.survey()) == pytest.approx(20_454, abs=5)


def test_names_and_boundaries_are_written_and_read_back():
    line = {"name": 'Köln "Süd" 🚆', "boundaries_km": [0, 4.5, 260]}
    scenario = load_scenario({"line": line}, base="network")
    assert (scenario.line.sections, scenario.line.edges_km.tolist()) == (2, [0, 4.5, 260])
    assert Scenario().updated(tomllib.loads(scenario_toml(scenario))).line == scenario.line
