"""The flags that choose a scenario and a line, shared by the commands that simulate one."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from railmaint_cli.output import print_note
from railmaint_cli.survey_flags import read_survey_noting
from railmaint_env import InputError, Scenario, Survey, SurveyFormat, load_scenario
from railmaint_env.readers import survey_format_of, without_files
from railmaint_env.simulation import lay_out, named_extent_km

SurveyFlag = Annotated[
    Path | None,
    typer.Option(
        "--survey", metavar="FILE", help="Your own squats, in place of the built-in line."
    ),
]
_MANY_SQUATS = 1000
POST_PROCESSOR_HELP = (
    "What books the track closures and picks the stretches to grind: exact, joint, scip or "
    "SLOT_SOLVER+CLUSTER_SOLVER. With none, whole sections are ground."
)


@dataclass(frozen=True)
class ScenarioFlags:
    """A scenario, and single values to change in it."""

    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="A scenario file (see init), or a built-in one such as route or safe. "
            "Repeatable: the later one wins.",
        ),
    ] = None
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="One value of the scenario, such as costs.per_grinding=900. Repeatable.",
        ),
    ] = None

    def chosen(self, base: str = "paper") -> Scenario:
        """``base``, overridden by each ``--scenario`` and then by each ``--set``."""
        changes: dict[str, Any] = {}
        for setting in self.settings or ():
            key, equals, text = setting.partition("=")
            if not equals:
                raise InputError(
                    f"--set takes KEY=VALUE, such as horizon_months=24, not {setting!r}"
                )
            table, dot, name = key.strip().partition(".")
            value = parse_value(text)
            if not dot:
                changes[table] = value
            elif isinstance(changes.get(table), dict):
                changes[table][name] = value
            else:
                changes[table] = {name: value}
        scenario = load_scenario(base)
        for source in self.scenario or ():
            scenario = load_scenario(source, scenario)
        return scenario.updated(changes)


def parse_value(text: str) -> Any:
    """A value as in TOML, except that a word needs no quotes and a list no brackets."""
    for form in (text, f"[{text}]"):
        try:
            return tomllib.loads(f"value = {form}")["value"]
        except ValueError:
            continue
    return text.strip()


def chosen_line(
    scenario: Scenario, survey: Path | None, survey_format: SurveyFormat
) -> tuple[Scenario, Survey]:
    """The settled scenario and its squats: the user's if ``--survey`` gives any.

    The scenario's ``[files]`` say how to read that survey, and are then left out of it.
    """
    if survey is None:
        if survey_format != SurveyFormat():
            raise InputError("the flags for reading a survey need --survey FILE")
        return lay_out(without_files(scenario))
    survey_format = survey_format_of(scenario, survey_format)
    read = read_survey_noting(survey, survey_format, named_extent_km(scenario))
    return lay_out(without_files(scenario), read.survey)


def note_slow_solver(post_processor: str, survey: Survey, scenario: Scenario | None = None) -> None:
    """Say so before SCIP takes minutes over a long line, whether it is surveyed or drawn."""
    squats = len(survey)
    if scenario and scenario.drawn_lines.enabled:
        new = scenario.horizon_months * scenario.new_squats.per_month
        squats = round(scenario.line.sections * scenario.drawn_lines.median_squats + new)
    if post_processor.endswith("scip") and squats > _MANY_SQUATS:
        print_note(f"SCIP is slow on {squats:,} squats; --post-processor exact is not.")


def history_of(sources: list[str] | None) -> Path:
    """The history that these scenarios name, or without any the working folder's scenario.toml."""
    if not sources and Path("scenario.toml").is_file():
        sources = ["scenario.toml"]
    name = ScenarioFlags(sources).chosen().files.history
    if name is None:
        raise InputError("give --history FILE, or a --scenario that names a history under [files]")
    path = Path(name)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
