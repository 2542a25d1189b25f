"""``railmaint init``: files to start from."""

from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_text
from railmaint_env import InputError, Scenario
from railmaint_env.readers import DATA, scenario_toml, write_all_atomically

_HEADING = """\
A railmaint scenario. To change a value, remove the "# " before it.
The values shown are those of Su et al. (2017). With your own survey, the line, the rate of new
squats and the hours for a section follow the survey. `railmaint plan` also limits single squats
and values the rail's remaining life, and lists each value that it assumes."""


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Write a commented scenario.toml, and a synthetic example-survey.csv.

    Example: railmaint init && railmaint plan example-survey.csv --scenario scenario.toml
    """
    scenario, survey = folder / "scenario.toml", folder / "example-survey.csv"
    files = {
        scenario: scenario_toml(Scenario(), _HEADING).encode(),
        survey: (DATA / "example_line.csv").read_bytes(),
    }
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs; give another folder")
    write_all_atomically(files)
    if as_json:
        print_json({"scenario": str(scenario), "survey": str(survey)})
    else:
        print_text(f"Wrote {scenario} and {survey}.")
        print_text(f"Next: railmaint plan {survey} --scenario {scenario}")
