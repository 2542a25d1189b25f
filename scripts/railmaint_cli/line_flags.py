"""The flags with which a planner describes a line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from railmaint_cli.scenario_flags import parse_value
from railmaint_env import Scenario, read_hourly_cost
from railmaint_env.simulation import SECTION_KM


def _own(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Your line")


@dataclass(frozen=True)
class LineFlags:
    """The values of a scenario that a planner changes most often."""

    timetable: Annotated[Path | None, _own("A weekly table; see timetable.", "FILE")] = None
    start_km: Annotated[float | None, _own("Where the first section starts.")] = None
    end_km: Annotated[float | None, _own("Where the last section ends.")] = None
    section_km: Annotated[float, _own("Length of a section.")] = SECTION_KM
    sections: Annotated[int | None, _own("Number of sections, instead.")] = None
    grindings_used: Annotated[str | None, _own("One number, or one a section.", "7,8,7")] = None
    squat_limit_mm: Annotated[str | None, _own("Limit on a single squat, or none.", "MM")] = None
    grinding_kmh: Annotated[float | None, _own("The machine's working speed.")] = None
    grinding_cost: Annotated[float | None, _own("Of one section.")] = None
    replacement_cost: Annotated[float | None, _own("Of one section.")] = None
    max_slots: Annotated[int | None, _own("Closures in the month.")] = None

    def applied_to(self, scenario: Scenario) -> Scenario:
        """``scenario`` with the values that were given."""
        flags: dict[str, dict[str, Any]] = {
            "line": {
                "start_km": self.start_km,
                "end_km": self.end_km,
                "sections": self.sections,
                "grindings_used": self.grindings_used and parse_value(self.grindings_used),
            },
            "limits": {"squat_mm": self.squat_limit_mm and parse_value(self.squat_limit_mm)},
            "machine": {"grinding_kmh": self.grinding_kmh},
            "costs": {"per_grinding": self.grinding_cost, "per_replacement": self.replacement_cost},
            "slots": {
                "max_slots": self.max_slots,
                "hourly_cost": self.timetable and read_hourly_cost(self.timetable),
            },
        }
        return scenario.updated(
            {table: {k: v for k, v in row.items() if v is not None} for table, row in flags.items()}
        )
