import tomllib
from datetime import date
from pathlib import Path

import pytest

from railmaint_env import InputError, Scenario, Survey, SurveyFormat, load_scenario
from railmaint_env.readers import format_as_settings, plan_files, scenario_toml, survey_format_of


@pytest.fixture
def line(tmp_path):
    """A scenario in a folder that is not the working one."""
    folder = tmp_path.resolve() / "north [1]"
    (folder / "surveys").mkdir(parents=True)
    for name in ("b.csv", "a.csv", "~$a.csv"):
        (folder / "surveys" / name).touch()

    def line(files, name="scenario.toml"):
        (folder / name).write_text(f"[files]\n{files}\n")
        return folder / name

    return line


def test_paths_are_relative_to_the_file_that_names_them(line):
    first = line('surveys = "s.csv"\nhistory = "log/h.csv"\nwindows = "w.csv"')
    second = line('windows = "own.csv"\nno_grind = "none"', "surveys/more.toml")
    found = plan_files(load_scenario(second, first))
    assert found.surveys == (first.parent / "s.csv",)
    assert Path(found.history) == first.parent / "log/h.csv"
    assert Path(found.windows) == second.parent / "own.csv"
    assert found.no_grind is found.timetable is None
    assert found.scenario == Scenario()


def test_a_pattern_finds_each_survey_once_and_a_dated_entry_keeps_its_date(line):
    path = line('surveys = [{file = "surveys/b.csv", date = 2027-02-01}, "surveys/*.csv"]')
    found = plan_files(load_scenario(path))
    assert [each.name for each in found.surveys] == ["b.csv", "a.csv"]
    assert found.surveyed == ("2027-02-01", None)


def test_arguments_go_first_and_another_survey_never_gets_the_scenarios_date(line):
    path = line('surveys = [{file = "s.csv", date = "2027-02-01"}]\nhistory = "h.csv"')
    scenario = load_scenario(path)
    other = plan_files(scenario, ["new.csv", Survey([], [])], history="mine.csv")
    assert (other.surveyed, other.history) == ((None, None), "mine.csv")
    assert "replace those of files.surveys" in other.assumptions[0]
    same = plan_files(scenario, path.with_name("s.csv"))
    assert (same.surveyed, same.assumptions) == (("2027-02-01",), ())
    assert plan_files(scenario, surveyed=date(2027, 3, 1)).surveyed == (date(2027, 3, 1),)


def test_each_option_for_reading_is_overridden_alone(line):
    path = line('position_unit = "m"\nsheet = "x"\nwhere = ["Track = 1", "line=N"]')
    given = SurveyFormat(sheet="y", where={"track": "2"})
    expected = SurveyFormat(position_unit="m", sheet="y", where={"line": "N", "track": "2"})
    assert survey_format_of(load_scenario(path), given) == expected


def test_a_written_scenario_keeps_its_surveys_and_every_option_for_reading():
    reading = SurveyFormat(
        position_column="A+B",
        length_column='Länge "L"',
        label_column="id",
        position_unit="m",
        length_unit="cm",
        where=[("track", "a=b"), ("track", "")],
        sheet="2027",
        decimal_mark=",",
        skip_bad_rows=True,
        date_order="dmy",
    )
    surveys = ["a\\b.csv", {"file": "c.csv", "date": "2027-02-01"}]
    scenario = Scenario().updated({"files": {"surveys": surveys, **format_as_settings(reading)}})
    again = Scenario().updated(tomllib.loads(scenario_toml(scenario)))
    assert again.files == scenario.files
    assert survey_format_of(again) == reading


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("", "name a survey"),
        ('surveys = "gone/*.csv"', "no file fits"),
        ('surveys = [{file = "s.csv", date = "01/02/2027"}]', "not a date written YYYY-MM-DD"),
        ('surveys = [{file = "s.csv", day = "2027-02-01"}]', "unknown key 'files.surveys.0.day'"),
        ('surveys = "s.csv"\nwhere = "track"', "files.where.0: write COLUMN=VALUE"),
        ('surveys = "s.csv"\nposition_unit = "furlong"', "unknown position unit"),
        ("history = 3", "files.history"),
    ],
)
def test_a_wrong_entry_is_named(line, files, message):
    with pytest.raises(InputError, match=message):
        plan_files(load_scenario(line(files)))


def test_the_dates_must_be_one_for_each_survey():
    with pytest.raises(InputError, match="got 1 date for 2 surveys"):
        plan_files(Scenario(), ["a.csv", "b.csv"], surveyed="2027-02-01")
