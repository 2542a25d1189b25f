"""The sections of a track: the user's, or else those that cover its squats."""

from collections.abc import Iterator

from railmaint_env import InputError, Scenario
from railmaint_env.readers import SurveyFile, counted, folded
from railmaint_env.simulation import SECTION_KM, cover, lay_out
from railmaint_planner.inputs.notes import Notes

_MOST_SHOWN = 12


def covering(given: Scenario, read: SurveyFile, section_km: float, notes: Notes) -> Scenario:
    """``given`` with a line that covers the survey, named as the survey names it if need be."""
    names = {"name": read.line, "track": read.track}
    for key, found in names.items():
        if found and (named := getattr(given.line, key)) and folded(named) != folded(found):
            notes.warnings.append(f"line.{key} is {named!r}, but the survey has {found!r}.")
    if section_km != SECTION_KM and given.line.names("sections"):
        notes.notices.append(
            f"--section-km {section_km:g} is not used, since the scenario or --sections already "
            "gives the sections."
        )
    printable = {key: _printable(name) for key, name in names.items() if name}
    try:
        covered = cover(given, read.survey, section_km).with_defaults({"line": printable})
        lay_out(covered, read.survey)
    except InputError as error:
        # There will be no order to carry the warnings, and they often name the cause.
        raise InputError("\n".join([str(error), *notes.all_warnings()])) from None
    notes.warnings += _loose_lists(given, covered)
    return covered


def fixed_line(given: Scenario, read: SurveyFile, section_km: float) -> Scenario:
    """``given`` with the boundaries that cover a survey, so that no later survey moves them."""
    line = covering(given, read, section_km, Notes()).line
    names = {key: getattr(line, key) for key in ("name", "track") if line.names(key)}
    return given.updated({"line": {"boundaries_km": line.edges_km.round(9), **names}})


def _printable(name: str) -> str:
    return "".join(char if char.isprintable() else " " for char in name[:200])


def _loose_lists(given: Scenario, covered: Scenario) -> Iterator[str]:
    """A value for each section means nothing unless the sections stay where they are."""
    line = given.line
    edges_km = covered.line.edges_km
    if line.names("start_km") and (line.names("end_km") or not line.names("sections")):
        return
    for key in ("grindings_used", "growth_factor"):
        if line.names(key) and len(set(values := getattr(line, key))) > 1:
            shown = [
                f"km {edges_km[index]:g}–{edges_km[index + 1]:g}: {value:g}"
                for index, value in enumerate(values[:_MOST_SHOWN])
            ]
            if len(values) > _MOST_SHOWN:
                shown.append(f"and {counted(len(values) - _MOST_SHOWN, 'more section')}")
            yield (
                f"The sections follow this survey, and may lie elsewhere for the next. line.{key} "
                f"went to {', '.join(shown)}. Fix them with --start-km and --end-km, or with "
                "`railmaint init --survey`."
            )
