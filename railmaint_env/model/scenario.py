"""Every number of the problem. The defaults are the case study of Su et al. (2017)."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.model.settings.corridor import (
    DrawnByKm,
    Estimate,
    FootInspection,
    HiddenGrowth,
    Jobs,
    SquatValue,
)
from railmaint_env.model.settings.files import Files
from railmaint_env.model.settings.order import Order
from railmaint_env.model.settings.papers_agents import Cycles, Mpc, Prediction
from railmaint_env.model.settings.planner import Planner
from railmaint_env.model.settings.route import (
    Campaigns,
    DrawnLines,
    Histogram,
    RailValue,
    SpeedRestrictions,
    SpotRepair,
)
from railmaint_env.model.settings.table import PositiveCount, SettingsTable, setting
from railmaint_env.model.settings.work import Machine, Slots
from railmaint_env.model.settings.world import (
    Costs,
    Grinding,
    Growth,
    Inspection,
    Limits,
    Line,
    NewSquats,
)

FORMAT_VERSION = 1


class Scenario(SettingsTable):
    """Every number of the problem, frozen and validated. ``Scenario()`` is the paper's.

    It has one attribute for each table of a scenario file, such as ``line``, ``growth`` or
    ``costs``. ``railmaint init`` writes a file that lists and explains every setting. Make a
    scenario with ``load_scenario`` or ``updated``, which report a bad value as an ``InputError``.

    Examples:
        >>> Scenario().updated({"costs": {"per_grinding": 900}}).costs.per_grinding
        900.0
    """

    format_version: Literal[1] = setting(FORMAT_VERSION, "Version of this file format.")
    horizon_months: PositiveCount = setting(60, "Length of an episode.")
    files: Files = Field(default_factory=Files)
    line: Line = Field(default_factory=Line)
    growth: Growth = Field(default_factory=Growth)
    grinding: Grinding = Field(default_factory=Grinding)
    new_squats: NewSquats = Field(default_factory=NewSquats)
    limits: Limits = Field(default_factory=Limits)
    costs: Costs = Field(default_factory=Costs)
    inspection: Inspection = Field(default_factory=Inspection)
    drawn_lines: DrawnLines = Field(default_factory=DrawnLines)
    spot_repair: SpotRepair = Field(default_factory=SpotRepair)
    speed_restrictions: SpeedRestrictions = Field(default_factory=SpeedRestrictions)
    campaigns: Campaigns = Field(default_factory=Campaigns)
    rail_value: RailValue = Field(default_factory=RailValue)
    histogram: Histogram = Field(default_factory=Histogram)
    jobs: Jobs = Field(default_factory=Jobs)
    drawn_by_km: DrawnByKm = Field(default_factory=DrawnByKm)
    hidden_growth: HiddenGrowth = Field(default_factory=HiddenGrowth)
    estimate: Estimate = Field(default_factory=Estimate)
    foot_inspection: FootInspection = Field(default_factory=FootInspection)
    squat_value: SquatValue = Field(default_factory=SquatValue)
    slots: Slots = Field(default_factory=Slots)
    machine: Machine = Field(default_factory=Machine)
    mpc: Mpc = Field(default_factory=Mpc)
    prediction: Prediction = Field(default_factory=Prediction)
    cycles: Cycles = Field(default_factory=Cycles)
    planner: Planner = Field(default_factory=Planner)
    order: Order = Field(default_factory=Order)

    def updated(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a copy with some values changed.

        Args:
            changes: The new values, nested as in a scenario file.

        Returns:
            The new scenario. This one stays as it is.

        Raises:
            InputError: If a key is unknown, a value is invalid, or the format is a newer one.
        """
        version = changes.get("format_version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"format_version {version} is newer than this railmaint; upgrade it")
        named = self.model_dump(exclude_unset=True)
        line = changes.get("line")
        if isinstance(line, Mapping) and _as_builtin(line.get("boundaries_km")):
            for key in ("start_km", "end_km", "sections"):  # new boundaries bring their own
                named.get("line", {}).pop(key, None)
        try:
            return Scenario.model_validate(_merged(named, changes))
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Scenario":
        """Make a copy with other defaults. Values that this scenario was given stay.

        Args:
            defaults: Values for the settings that were not given, nested as in a scenario file.

        Returns:
            The new scenario.

        Raises:
            InputError: If a key is unknown or a value is invalid.
        """
        return Scenario().updated(_merged(defaults, self.model_dump(exclude_unset=True)))


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, Mapping):
            table = merged.get(key)
            merged[key] = _merged(table if isinstance(table, Mapping) else {}, value)
        else:
            merged[key] = _as_builtin(value)
    return merged


def _as_builtin(value: Any) -> Any:
    """Turn NumPy values and tuples into Python's numbers and lists, for strict validation."""
    if isinstance(value, list | tuple):
        return [_as_builtin(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"])
    if first["type"] == "extra_forbidden":
        known = [
            f"{name}.{inner}" if inner else name
            for name, field in Scenario.model_fields.items()
            for inner in getattr(field.annotation, "model_fields", [""])
        ]
        misplaced = [name for name in known if name.endswith(f".{first['loc'][-1]}")]
        near = misplaced or (known if "." in key else [*known, *Scenario.model_fields])
        return f"unknown key {key!r}. {suggest(key, near)}"
    if first["type"] == "value_error":
        return f"{key}: {first['msg'].removeprefix('Value error, ')}"
    if first["type"] == "missing":
        return f"{key.rpartition('.')[0]}: too few values"
    return f"{key}: {first['msg']}, not {first['input']!r:.60}"
