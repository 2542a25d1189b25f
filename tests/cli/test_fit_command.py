import tomllib
from pathlib import Path

import pytest

from railmaint_env import load_scenario

SURVEYS = ("line-2024-07-01.csv", "line_20240301.csv")
FLAGS = ("--position-column", "spot", "--position-unit", "m", "--where", "track=A")
READ = (*FLAGS, "--skip-bad-rows")


@pytest.fixture(autouse=True)
def surveys(tmp_path):
    """Light squats that grow by 8 mm in the four months."""
    for name, grown_mm in zip(SURVEYS, (8, 0), strict=True):
        rows = [f"{100 * i},{5 + i / 4 + grown_mm},A" for i in range(60)]
        (tmp_path / name).write_text("\n".join(["spot,size,track", *rows, "5,5,B", "7,?,A"]))


def test_it_writes_a_scenario_that_names_only_the_growth_and_a_plot(railmaint):
    done = railmaint("fit", *SURVEYS, *READ, "--out", "line.toml", "--json")
    light = done.json["pieces"][0]
    assert (light["pairs"], light["growth_mm"]) == (60, pytest.approx(2, abs=0.01))
    text = Path("line.toml").read_text()
    named = {key: list(table) for key, table in tomllib.loads(text).items() if table and table != 1}
    assert named == {"growth": ["slope", "offset_mm"]}
    assert "# The fit's error in a squat's next measured length is 0.0" in text
    assert load_scenario("line.toml").growth.offset_mm[1][0] == pytest.approx(2, abs=0.2)
    assert Path("line.png").read_bytes().startswith(b"\x89PNG")
    for note in ("filtered out 1 row.", "skipped 1 bad row.", "'size' states no unit"):
        assert f"line_20240301.csv: {note}" in done.err


def test_dates_given_as_flags_go_before_those_in_the_names(railmaint):
    done = railmaint("fit", *SURVEYS, *READ, "--date", "2024-09-01", "--date", "2024-01-01")
    assert "1.00 ± 0.00" in done.out


def test_a_surveys_own_dates_stand_in_for_its_name_and_are_held_against_it(railmaint):
    undated = Path(SURVEYS[0]).rename("summer.csv")
    assert "cannot tell the date of summer.csv" in railmaint("fit", undated, SURVEYS[1], *READ).err
    dated = undated.read_text().replace("track", "track,date").replace(",A", ",A,2024-07-01")
    for name in ("summer.csv", "export-2024-11-01.csv"):
        Path(name).write_text(dated)
    assert "2.00 ± 0.00" in railmaint("fit", "summer.csv", SURVEYS[1], *READ).out
    done = railmaint("fit", "export-2024-11-01.csv", SURVEYS[1], *READ, "--force")
    assert "taken to be of 2024-11-01, but its latest row is of 2024-07-01" in done.err


def test_an_existing_scenario_is_overwritten_only_with_force(railmaint):
    Path("fitted.toml").write_text("mine")
    assert "--force" in railmaint("fit", *SURVEYS, *READ).err
    assert Path("fitted.toml").read_text() == "mine"
    assert railmaint("fit", *SURVEYS, *READ, "--force").status == 0
    assert "[growth]" in Path("fitted.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([SURVEYS[0], *READ], "at least two surveys"),
        ([SURVEYS[0], SURVEYS[0], *READ], "both dated 2024-07-01"),
        ([*SURVEYS, "--date", "2024-01-01"], "once for each of the 2 surveys"),
        ([*SURVEYS, *FLAGS], "row 63: the length '?' is not a number"),
        ([*SURVEYS, "--where", "A"], "--where takes COLUMN=VALUE"),
        ([*SURVEYS, *READ, "--tolerance-m", "-1"], "0 m or more"),
        ([*SURVEYS, "--out", SURVEYS[0]], "ends in .toml"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(railmaint, arguments, message):
    done = railmaint("fit", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
