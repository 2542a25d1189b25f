"""The flags with which a planner describes a line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from railmaint_cli.scenario_flags import parse_value
from railmaint_env import InputError, Scenario
from railmaint_env.simulation import SECTION_KM


def _line_flag(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Your line")


def _file_flag(help: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Past work and access")


@dataclass(frozen=True)
class FileFlags:
    """What ``plan`` knows beside the survey and the scenario."""

    history: Annotated[Path | None, _file_flag("Past work: date,work,start_km,end_km.")] = None
    surveyed: Annotated[
        list[str] | None, _file_flag("The survey's date; once for each survey.", "YYYY-MM-DD")
    ] = None
    windows: Annotated[Path | None, _file_flag("The closures on offer: start,end.")] = None
    no_grind: Annotated[Path | None, _file_flag("Never ground: start_km,end_km,reason.")] = None
    fix: Annotated[
        Path | None, _file_flag("Work that must happen, or must not: month,work,start_km,end_km.")
    ] = None
    timetable: Annotated[Path | None, _file_flag("A weekly table of trains; see timetable.")] = None


@dataclass(frozen=True)
class LineFlags:
    """The values of a scenario that a planner changes most often."""

    line_name: Annotated[str | None, _line_flag("For the order's heading.", "NAME")] = None
    track: Annotated[str | None, _line_flag("For the heading; --where picks its rows.", "NAME")] = (
        None
    )
    start_km: Annotated[float | None, _line_flag("Where the first section starts.")] = None
    end_km: Annotated[float | None, _line_flag("Where the last section ends.")] = None
    section_km: Annotated[float, _line_flag("Length of a section.")] = SECTION_KM
    sections: Annotated[int | None, _line_flag("Number of sections, instead.")] = None
    grindings_used: Annotated[str | None, _line_flag("One number, or one a section.", "7,8,7")] = (
        None
    )
    squat_limit_mm: Annotated[str | None, _line_flag("Limit on a single squat, or none.", "MM")] = (
        None
    )
    grinding_kmh: Annotated[float | None, _line_flag("The machine's working speed.")] = None
    max_slots: Annotated[int | None, _line_flag("Closures in the month.")] = None
    repairs_per_month: Annotated[int | None, _line_flag("What the crew can do.")] = None
    repair_cost: Annotated[float | None, _line_flag("Of one weld or plug.")] = None
    grinding_cost: Annotated[float | None, _line_flag("Of one section.")] = None
    replacement_cost: Annotated[float | None, _line_flag("Of one section.")] = None
    grinding_cost_km: Annotated[float | None, _line_flag("Of one kilometre, instead.")] = None
    replacement_cost_km: Annotated[float | None, _line_flag("Of one kilometre, instead.")] = None
    currency: Annotated[str | None, _line_flag("What the prices are in.", "NAME")] = None
    budget: Annotated[float | None, _line_flag("For the order's month and the 11 after it.")] = None

    def applied_to(self, scenario: Scenario) -> Scenario:
        """``scenario`` with the values that were given."""
        costs: dict[str, Any] = {"currency": self.currency}
        for work, whole, per_km in (
            ("grinding", self.grinding_cost, self.grinding_cost_km),
            ("replacement", self.replacement_cost, self.replacement_cost_km),
        ):
            if whole is not None and per_km is not None:
                raise InputError(f"give --{work}-cost or --{work}-cost-km, not both")
            # Unless it is lifted, a scenario's price by the km would win over a section's.
            costs |= {f"per_{work}": whole, f"per_{work}_km": per_km if whole is None else "none"}
        flags: dict[str, dict[str, Any]] = {
            "line": {
                "name": self.line_name,
                "track": self.track,
                "start_km": self.start_km,
                "end_km": self.end_km,
                "sections": self.sections,
                "grindings_used": self.grindings_used and parse_value(self.grindings_used),
            },
            "limits": {"squat_mm": self.squat_limit_mm and parse_value(self.squat_limit_mm)},
            "machine": {"grinding_kmh": self.grinding_kmh},
            "costs": costs,
            "slots": {"max_slots": self.max_slots},
            "spot_repair": {"per_month": self.repairs_per_month, "cost": self.repair_cost},
            "order": {"budget": self.budget},
        }
        return scenario.updated(
            {table: {k: v for k, v in row.items() if v is not None} for table, row in flags.items()}
        )
