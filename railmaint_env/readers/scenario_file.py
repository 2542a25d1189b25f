"""Scenarios as TOML: the built-in ones, a user's, and a commented one to start from."""

import inspect
import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import FORMAT_VERSION, Scenario
from railmaint_env.model.settings.files import DatedSurvey
from railmaint_env.model.settings.table import SettingsTable
from railmaint_env.readers.files import StrPath, decode_text, read_bytes

DATA = Path(__file__).parents[1] / "data"
BUILT_IN = (
    "paper",
    "supplementary",
    "lifetime",
    "safe",
    "network",
    "inspect",
    "route",
    "unseen",
    "corridor",
)
_MAX_BYTES = 1_000_000

ScenarioSource = Scenario | Mapping[str, Any] | StrPath | None


def load_scenario(source: ScenarioSource = None, base: ScenarioSource = None) -> Scenario:
    """The scenario ``base`` (by default the paper's) with the values that ``source`` names.

    Either may be a built-in name, a TOML file, a nested mapping or a ``Scenario``. The paths that
    a TOML file lists under ``[files]`` are relative to its folder, and are made absolute.

    Args:
        source: The values to change, or None for none.
        base: The scenario to change them in.

    Returns:
        The validated scenario.

    Raises:
        InputError: If a file cannot be read, or a key or a value is not valid.

    Examples:
        >>> load_scenario({"horizon_months": 12}, base="safe").limits.squat_mm
        50.0
    """
    scenario = Scenario() if base is None else load_scenario(base)
    if source is None:
        return scenario
    if isinstance(source, Scenario):
        return scenario.updated(source.model_dump(exclude_unset=True))
    if isinstance(source, Mapping):
        return scenario.updated(source)
    path = DATA / f"{source}.toml" if source in BUILT_IN else Path(source)
    if not path.suffix and not path.exists():
        raise InputError(
            f"scenario {str(source)!r} is neither a file nor built in ({', '.join(BUILT_IN)})"
        )
    # Text pasted from a page brings no-break spaces, which nobody can see in an error message.
    text = decode_text(read_bytes(path, _MAX_BYTES)).replace("\xa0", " ")
    text = "".join(f"{line}\n" for line in text.splitlines())
    try:
        changes = tomllib.loads(text)
        scenario = scenario.updated(changes)
        if named := changes.get("files"):
            scenario = _with_paths_from(path.resolve().parent, scenario, named)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return scenario


def _with_paths_from(folder: Path, scenario: Scenario, keys: Collection[str]) -> Scenario:
    """``scenario`` with ``folder`` put before its relative paths under these keys of files."""
    paths: dict[str, Any] = {}
    for key in ("history", "windows", "no_grind", "fix", "timetable"):
        if key in keys and (name := getattr(scenario.files, key)):
            paths[key] = str(folder / name)
    if "surveys" in keys:
        paths["surveys"] = [
            {"file": str(folder / each.file), "date": each.date} for each in scenario.files.surveys
        ]
    return scenario.updated({"files": paths})


def scenario_toml(scenario: Scenario, heading: str = "") -> str:
    """``scenario`` as a commented file. What it leaves at the default is commented out.

    Args:
        scenario: The scenario to write.
        heading: Text for a comment at the top.

    Returns:
        The TOML text, which ``load_scenario`` reads back.
    """
    lines = [f"# {line}".rstrip() for line in heading.splitlines()]
    lines += _table_lines(scenario.updated({"format_version": FORMAT_VERSION}))
    return "\n".join(lines).lstrip() + "\n"


def _table_lines(table: SettingsTable) -> Iterator[str]:
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        if isinstance(value, SettingsTable):
            yield f"\n\n[{key}]"
            yield from (f"## {line}" for line in (inspect.getdoc(value) or "").splitlines() if line)
            yield from _table_lines(value)
        else:
            yield f"\n## {field.description}"
            for line in f"{key} = {_toml_value(value)}".splitlines():
                yield line if _is_given(table, key) else f"# {line}"


def _is_given(table: SettingsTable, key: str) -> bool:
    """What follows from the boundaries is not written, or it would contradict an edit of them."""
    has_boundaries = bool(getattr(table, "boundaries_km", ()))
    follows = has_boundaries and key in ("start_km", "end_km", "sections")
    return table.names(key) and not follows


def _toml_value(value: Any) -> str:
    if isinstance(value, DatedSurvey):
        name = _toml_value(value.file)
        return f'{{file = {name}, date = "{value.date}"}}' if value.date else name
    if isinstance(value, tuple) and value and isinstance(value[0], tuple | DatedSurvey):
        return "[\n" + "".join(f"    {_toml_value(row)},\n" for row in value) + "]"
    return json.dumps("none" if value is None else value, ensure_ascii=False)
