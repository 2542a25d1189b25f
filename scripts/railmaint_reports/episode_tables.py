"""An episode in words and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railmaint_bench.episode import Episode
from railmaint_bench.interventions import closures, interventions
from railmaint_env import Scenario
from railmaint_env.model import GRIND, REPLACE, has_hard_limit, has_route_costs, jobs_of
from railmaint_env.readers import DAYS
from railmaint_reports.tables import TextTable


def episode_tables(episode: Episode) -> list[TextTable]:
    """The interventions or jobs; then any track closures, and on a route the parts of the cost."""
    has_jobs = episode.scenario.jobs.enabled
    tables = [_jobs_table(episode) if has_jobs else _interventions_table(interventions(episode))]
    if episode.work:
        tables.append(closures_table(closures(episode)))
    if has_route_costs(episode.scenario):
        if not has_jobs:
            tables.append(_sections_table(episode))
        tables.append(_cost_table(episode))
    return tables


def verdict(episode: Episode) -> str:
    """The episode in a few sentences."""
    totals = episode.totals()
    scenario = episode.scenario
    counts = {"grindings": totals["grindings"], "replacements": totals["replacements"]}
    if scenario.spot_repair.enabled:
        counts["spot repairs"] = totals["repairs"]
    if scenario.foot_inspection.enabled:
        counts["inspections"] = totals["inspections"]
    if scenario.speed_restrictions.enabled:
        counts["section-months under a speed restriction"] = totals["restricted_section_months"]
    work = ", ".join(f"{name}: {count:,}" for name, count in counts.items())
    return " ".join(
        [
            f"Cost {totals['objective']:,.0f} over {len(episode.months)} months ({work}).",
            _on_the_limits(totals, scenario),
            f"The longest squat reached {totals['longest_mm']:.0f} mm.",
            *([f"The agent planned by {episode.method}."] if episode.method else []),
            *(f"In {months} of the months: {note}." for note, months in episode.notes.items()),
        ]
    )


def _on_the_limits(totals: dict[str, Any], scenario: Scenario) -> str:
    if not has_hard_limit(scenario):
        return "This scenario has no hard limit."
    if not totals["violation"]:
        return "The limit was kept."
    return (
        f"A limit was passed by {totals['violation'] * scenario.limits.range_mm:.2f} mm "
        f"(section-months: {totals['section_months_over_limit']:,}), "
        f"so the score is {totals['score']:,.0f}."
    )


def _sections_table(episode: Episode) -> TextTable:
    applied = episode.series("applied")
    columns = {
        "section": np.arange(1, applied.shape[1] + 1),
        "grindings": (applied == GRIND).sum(axis=0),
        "replacements": (applied == REPLACE).sum(axis=0),
        "spot repairs": episode.series("section_repairs").sum(axis=0),
        "months restricted": episode.series("restricted").sum(axis=0),
    }
    rows = [[f"{count:,}" for count in row] for row in zip(*columns.values(), strict=True)]
    return TextTable("Work and restrictions by section", list(columns), rows)


def _cost_table(episode: Episode) -> TextTable:
    totals = episode.totals()
    scenario = episode.scenario
    parts = {
        "grinding, with campaigns": totals["grinding_spend"],
        "spot repairs": totals["repair_spend"],
        "replacements": totals["replacement_spend"],
        "speed restrictions": totals["restriction_spend"],
        "disruption": scenario.costs.per_disruption * totals["disruption_cost"],
    }
    if scenario.foot_inspection.enabled:
        parts["inspections"] = totals["inspection_spend"]
    if scenario.jobs.enabled:
        parts["roughness, and any loss of value"] = totals["objective"] - sum(parts.values())
    else:
        parts["the sections' mean lengths"] = episode.series("mean_mm").sum()
        if scenario.rail_value.enabled or scenario.squat_value.enabled:
            parts["the rail's loss of value"] = totals["objective"] - sum(parts.values())
    parts["in all"] = totals["objective"]
    rows = [[name, f"{cost:,.0f}"] for name, cost in parts.items()]
    return TextTable("Parts of the cost", ["part", "cost"], rows)


def _jobs_table(episode: Episode) -> TextTable:
    rows = []
    for month in episode.months:
        jobs = jobs_of(episode.scenario, month["applied"])
        for work in ("grind", "replace"):
            if chosen := [job for job in jobs if job.work == work]:
                places = ", ".join(f"{job.start_km:g}–{job.end_km:g}" for job in chosen)
                nights = str(month["nights"]) if work == "grind" else ""
                cost = f"{sum(job.cost for job in chosen):,.0f}"
                rows.append([str(month["month"]), work, nights, cost, places])
    header = ["month", "work", "nights", "cost", "jobs (km)"]
    return TextTable("Jobs", header, rows, "" if rows else "There were none.")


def _interventions_table(records: Sequence[dict[str, Any]]) -> TextTable:
    header = ["month", "section", "action", "mean before (mm)", "after (mm)", "grindings used"]
    rows = [
        [f"{value:.1f}" if isinstance(value, float) else str(value) for value in each.values()]
        for each in records
    ]
    return TextTable("Interventions", header, rows, "" if rows else "There were none.")


def closures_table(records: Sequence[dict[str, Any]], title: str = "Track closures") -> TextTable:
    """``closures`` for reading: a row for each slot, or for a month that booked none."""
    rows = []
    for each in records:
        month = str(each["month"])
        untreated = f"{each['untreated']} of {each['squats']}"
        outcome = [untreated, f"{each['disruption_cost']:.1f}", each["solver_status"]]
        first, *later = [_slot_cells(slot) for slot in each["slots"]] or [["no slot", "", ""]]
        rows.append([month, *first, *outcome])
        rows += [[month, *cells, "", "", ""] for cells in later]
    header = ["month", "slot starts", "hours", "clusters (km)", "untreated", "disruption", "solver"]
    return TextTable(title, header, rows)


def _slot_cells(slot: dict[str, Any]) -> list[str]:
    clusters = ", ".join(f"{start:.2f}–{end:.2f}" for start, end in slot["clusters_km"])
    return [_clock(slot["start_hour"]), f"{slot['end_hour'] - slot['start_hour']:.1f}", clusters]


def _clock(hour: float) -> str:
    day, minute = divmod(round(hour * 60), 24 * 60)
    return f"{DAYS[day % 7][:3].title()} {day + 1}, {minute // 60:02}:{minute % 60:02}"
