"""The folder of a programme: its page, its JSON, its CSV files and its workbook."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from railmaint_env.readers import write_all_atomically
from railmaint_planner.forecast.results import Year
from railmaint_planner.order.programme import BudgetOutcome, Programme
from railmaint_reports.data_files import DataTable, csv_files, data_table, workbook
from railmaint_reports.order_cells import month_start
from railmaint_reports.order_files import caveats_table
from railmaint_reports.programme_page import programme_page

# A new column goes at the end, since a user's program may count them.
_FIGURES = (
    *("spending", "restrictions", "restricted_km", "rail_life_left"),
    *("ground_km", "renewed_km", "repairs", "nights"),
)
_PARTS = ("mean", "p10", "p90", "highest")
_RANGES = ",".join(f"{part}_{figure}" for figure in _FIGURES for part in _PARTS)
_PLACE = "line,track,start_km,end_km"


def write_programme(programme: Programme, survey_name: str, folder: Path) -> None:
    """Write the page, the JSON, the workbook and the CSV files: all of them or none.

    Args:
        programme: The programme.
        survey_name: What the page calls the surveys that it was made from.
        folder: Where the files go. It is made if need be.

    Raises:
        InputError: If a file cannot be written.
    """
    outcomes = list(programme.budgets)
    if outcomes[0].amount is not None:
        outcomes.append(programme.unlimited)
    assumptions = [*programme.assumptions, *programme.order.assumptions]
    tables = [
        _budgets(outcomes),
        _years(outcomes),
        _renewals(outcomes[0]),
        data_table("work", f"year,work,{_PLACE},chance", map(vars, outcomes[0].work)),
        caveats_table(programme.warnings, assumptions),
    ]
    files: dict[str, str | bytes] = {
        "programme.html": programme_page(programme, survey_name),
        "programme.json": json.dumps(programme.to_dict(), indent=1) + "\n",
        "programme.xlsx": workbook(tables, month_start(programme.month)),
        **csv_files(tables),
    }
    write_all_atomically({folder / name: content for name, content in files.items()})


def _budgets(outcomes: Sequence[BudgetOutcome]) -> DataTable:
    records = (
        {**vars(outcome), "budget": outcome.amount, **_ranges(outcome.all_years)}
        for outcome in outcomes
    )
    header = f"budget,is_steady,long_run_cost,first_month_spending,{_RANGES}"
    return data_table("budgets", header, records)


def _years(outcomes: Sequence[BudgetOutcome]) -> DataTable:
    records = (
        {"budget": outcome.amount, "year": year.year, "start": _start(year), **_ranges(year)}
        for outcome in outcomes
        for year in outcome.years
    )
    return data_table("years", f"budget,year,start,{_RANGES}", records)


def _renewals(outcome: BudgetOutcome) -> DataTable:
    """The rail to order under one budget alone, so that the column of lengths adds up."""
    records = (
        {
            **vars(renewal),
            "length_km": round(renewal.end_km - renewal.start_km, 6),
            "year_start": _start(outcome.years[renewal.year - 1]),
        }
        for renewal in outcome.renewals
    )
    header = f"year,year_start,{_PLACE},length_km,chance,earliest_year,latest_year,cost"
    return data_table("renewals", header, records)


def _start(year: Year) -> date:
    return month_start(year.months.partition("/")[0])


def _ranges(year: Year) -> dict[str, Any]:
    return {
        f"{part}_{figure}": getattr(getattr(year, figure), part)
        for figure in _FIGURES
        for part in _PARTS
    }
