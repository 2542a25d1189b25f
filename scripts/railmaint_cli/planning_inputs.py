"""The inputs that ``railmaint plan`` and ``railmaint programme`` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_cli.line_flags import FileFlags, LineFlags
from railmaint_cli.repeated_flags import repeated_flag_warnings
from railmaint_cli.scenario_flags import ScenarioFlags, note_slow_solver
from railmaint_cli.stages import stages
from railmaint_cli.survey_flags import SurveyFlags
from railmaint_env import InputError, Survey, read_survey_file
from railmaint_env.readers import PlanFiles, plan_files, read_history

SurveysArgument = Annotated[
    list[Path] | None,
    typer.Argument(
        help="CSV or xlsx files of squats. Several add up, by their dates.",
        show_default="the scenario's",
    ),
]
OutFlag = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="For the page, the workbook, JSON and CSV.", show_default="in results/"
    ),
]


@dataclass(frozen=True)
class PlannerFlags:
    """When the plan starts, and who decides."""

    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Of the work.", show_default="next month")
    ] = None
    agent: Annotated[
        str, typer.Option(help="A name, file.py:Name, module:Name, or a model's path.")
    ] = "lifecycle"
    post_processor: Annotated[
        str | None,
        typer.Option(help="Slots and clusters: joint, exact or scip.", show_default="joint"),
    ] = None


@dataclass(frozen=True)
class PlanningInputs:
    """The ``arguments`` for ``plan`` or ``programme``, and the paths of the ``surveys``."""

    arguments: dict[str, Any]
    surveys: list[Path]

    @property
    def survey_name(self) -> str:
        """For a heading."""
        return ", ".join(path.name for path in self.surveys)


@contextmanager
def planning_inputs(
    context: typer.Context,
    survey: list[Path] | None,
    planner: PlannerFlags,
    files: FileFlags,
    line: LineFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> Iterator[PlanningInputs]:
    """What the flags come to. Within the block, the planner's progress is shown."""
    from railmaint_planner import PlanOptions

    warnings = list(repeated_flag_warnings(context))
    named = vars(files).copy()
    if survey and len(survey) == 1 and files.surveyed and len(files.surveyed) > 1:
        named["surveyed"] = files.surveyed[-1]
        warnings.append(
            f"--surveyed is given {len(files.surveyed)} times, and only the last counts: "
            f"{files.surveyed[-1]}."
        )
    given = line.applied_to(scenario.chosen())
    chosen = plan_files(given, survey, survey_format=reading.format, **named)
    paths = [Path(each) for each in chosen.surveys if not isinstance(each, Survey)]
    warnings += _unused_files(paths[-1], scenario, chosen)
    post_processor = planner.post_processor
    if post_processor and post_processor.endswith("scip"):
        note_slow_solver(post_processor, read_survey_file(paths[-1], chosen.survey_format).survey)
    with stages("Reading the files") as show:

        def progress(stage: str, done: int, total: int) -> None:
            raise_if_interrupted()  # an agent may have caught Ctrl-C by mistake
            show(stage, done, total)

        options = PlanOptions(
            agent=planner.agent,
            post_processor=post_processor,
            section_km=line.section_km,
            survey_format=reading.format,
            progress=progress,
            warnings=tuple(warnings),
        )
        arguments = {"survey": survey, "scenario": given, "month": planner.month, **named}
        yield PlanningInputs({**arguments, "options": options}, paths)


def _unused_files(survey: Path, scenario: ScenarioFlags, files: PlanFiles) -> Iterator[str]:
    """What ``init`` wrote counts only with its flag, which is easily forgotten."""
    if not scenario.scenario and (path := _nearby(survey, "scenario.toml")):
        yield f"{path} is not used; give --scenario {path} to plan with it."
    if files.history is None and (path := _nearby(survey, "history.csv")) and _lists_work(path):
        yield f"{path} is not used; give --history {path} to count the work in it."


def _nearby(survey: Path, name: str) -> Path | None:
    return next((path for path in (Path(name), survey.with_name(name)) if path.is_file()), None)


def _lists_work(path: Path) -> bool:
    try:
        return bool(read_history(path).jobs)
    except InputError:  # some other file of that name
        return False
