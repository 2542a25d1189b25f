"""Follow the orders of ``plan`` on simulated lines, for the table in ``docs/stretches.md``.

The simulator holds the truth. The planner sees only what a user would give it: survey files with
errors, and the history that ``done`` keeps.
"""

import argparse
import tempfile
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from railmaint_env import Scenario, load_scenario
from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, Ints
from railmaint_env.readers import csv_text, date_in_name
from railmaint_env.simulation import Batch
from railmaint_planner import WorkOrder, done, plan
from railmaint_planner.months import months_on

START = date(2027, 1, 1)
SECTION_KM = 5.0
PIECE_KM = 0.25
# The corridor's surveys: every six months, with 3 mm of noise, missing short squats most often.
SURVEYS = load_scenario("corridor").inspection
SURVEYS_KEPT = 3
SEEN_ON_FOOT_MM = 5.0
SCATTER_KM = 0.002
LARGEST_SHIFT_KM = 0.01
# The crew looks this far to each side of where a squat is listed, and takes the longest there.
CREW_REACH_KM = 0.006
# The prices that `plan` assumes if it is given none.
PRICES: dict[str, Any] = {
    "costs": {"per_grinding_km": 140.0, "per_replacement_km": 4200.0},
    "campaigns": {"enabled": True, "cost": 0.0, "max_sections": 10_000},
    "jobs": {
        "night_cost": 0.0,
        "renewal_job_cost": 0.0,
        "restriction_margin_km": 0.1,
        "restriction_cost_per_km": 3000.0,
    },
}


@dataclass
class SimulatedRailway:
    """Tracks that lie side by side, each a stretch of one drawn line, with their manager's files.

    Attributes:
        folder: Where the surveys and the history are written.
        seed: Fixes the line, its growth and the surveys' errors.
        track_km: The length of each track, a multiple of ``SECTION_KM``.
        tracks: How many there are. They are named 1, 2 and so on.
        months: How long the simulation runs.
        prices: Tables of a scenario that the simulator and the planner share.
        settings: Further tables for the planner alone.
        cost: So far: spending, inspections, restrictions and roughness; at the end also the
            fall in the value of the rail and the work stored up in the squats.
        over_limit: So far: the squats over the limit, summed over the ends of the months.
    """

    folder: Path
    seed: int
    track_km: float
    tracks: int = 1
    months: int = 120
    prices: dict[str, Any] = field(default_factory=lambda: PRICES)
    settings: dict[str, Any] = field(default_factory=dict)
    cost: float = 0.0
    over_limit: int = 0

    def __post_init__(self) -> None:
        self.truth = Batch(self._true_scenario())
        self.truth.reset([np.random.default_rng(self.seed)], None)
        self.history = self.folder / "history.csv"
        self.history.write_text(self._past_grindings())
        # Each survey, followed by the readings on foot that came after it.
        self._surveys: list[list[Path]] = []
        self._to_inspect: list[tuple[float, float]] = []
        self._shift_km = np.zeros(self.tracks)

    def order(self) -> WorkOrder:
        """Survey the tracks if that is due, and plan the present month."""
        return plan(**self.inputs())

    def inputs(self) -> dict[str, Any]:
        """Survey the tracks if that is due, and give the arguments of ``plan`` for this month."""
        month = months_on(START, self.truth.month)
        if self.truth.month % SURVEYS.interval_months == 0:
            self._surveys.append([self._survey(month)])
        elif self._to_inspect and (path := self._readings_on_foot(month)):
            self._surveys[-1].append(path)
        sections = round(self.track_km / SECTION_KM)
        scenario = load_scenario(self.prices).updated(
            {
                "line": {"start_km": 0.0, "end_km": self.track_km, "sections": sections},
                "machine": {"margin_km": 0.0},
                "order": {"futures": 0, "stale_months": SURVEYS.interval_months},
            }
        )
        surveys = [path for paths in self._surveys[-SURVEYS_KEPT:] for path in paths]
        days = [date_in_name(path) for path in surveys]
        return {
            "survey": surveys,
            "scenario": scenario.updated(self.settings),
            "month": month,
            "surveyed": days,
            "history": self.history,
        }

    def carry_out(self, order: WorkOrder) -> float:
        """Do the order's work, record it, and let the month pass.

        Returns:
            What the simulator charges for that work.
        """
        self._repair(order)
        self.truth.step(self._actions(order)[None])
        done(order, self.history)
        self._to_inspect = [
            (
                self._on_the_line(each.track, each.start_km),
                self._on_the_line(each.track, each.end_km),
            )
            for each in order.inspections
        ]
        inspected_km = sum(end_km - start_km for start_km, end_km in self._to_inspect)
        self.cost += inspected_km * self.truth.scenario.foot_inspection.cost_per_km
        assert self.truth.corridor is not None
        bill = self.truth.corridor.bills[0]
        repairs = len(order.repairs) * self.truth.scenario.spot_repair.cost
        self.cost += float(self.truth.report.totals[0].objective) + repairs
        self.over_limit += int(self.truth.report.totals[0].severe_squats)
        return float(bill.grinding_spend + bill.replacement_spend) + repairs

    def grindings_used(self) -> Ints:
        """The true wear of each piece, with a row for each track."""
        return np.array(self.truth.state.sections["grindings_used"]).reshape(self.tracks, -1)

    def _true_scenario(self) -> Scenario:
        """The corridor, known exactly, with no crew of its own and no monthly limits."""
        length_km = self.tracks * self.track_km
        corridor = load_scenario("corridor")
        share = length_km / corridor.line.end_km
        return corridor.updated(self.prices).updated(
            {
                "horizon_months": self.months,
                "line": {"end_km": length_km, "sections": round(length_km / PIECE_KM)},
                "new_squats": {
                    "per_month": corridor.new_squats.per_month * share,
                    "per_month_sd": corridor.new_squats.per_month_sd * share**0.5,
                },
                "inspection": Scenario().inspection.model_dump(),
                "estimate": {"enabled": False},
                "spot_repair": {"per_month": 0},
                "jobs": {
                    "max_nights": None,
                    "max_renewal_km": None,
                    "track_starts_km": [self.track_km * each for each in range(1, self.tracks)],
                },
            }
        )

    def _past_grindings(self) -> str:
        """A history that gives each piece the wear with which it was drawn."""
        rows = []
        for track, used in enumerate(self.grindings_used(), 1):
            for count in range(1, used.max() + 1):
                steps = np.flatnonzero(np.diff(used >= count, prepend=False, append=False))
                for start_km, end_km in (PIECE_KM * steps).reshape(-1, 2).tolist():
                    rows.append((f"{2000 + count}-06-01", "grind", start_km, end_km, track))
        return csv_text(["date", "work", "start_km", "end_km", "track"], rows)

    def _survey(self, day: date) -> Path:
        generator = np.random.default_rng([self.seed, self.truth.month])
        true = self.truth.survey(0)
        found = generator.random(len(true)) < SURVEYS.chance_of_finding(true.length_mm)
        length_mm = np.maximum(generator.normal(true.length_mm, SURVEYS.noise_mm), 1.0)
        self._shift_km = generator.uniform(-LARGEST_SHIFT_KM, LARGEST_SHIFT_KM, self.tracks)
        error_km = generator.normal(0, SCATTER_KM, len(true))
        return self._write(day, true.position_km[found], length_mm[found], error_km[found])

    def _readings_on_foot(self, day: date) -> Path | None:
        """The stretches that the last order listed, measured exactly as its month ends."""
        true = self.truth.survey(0)
        seen = true.where(true.inside(self._to_inspect) & (true.length_mm >= SEEN_ON_FOOT_MM))
        if not len(seen):
            return None
        return self._write(day, seen.position_km, seen.length_mm, np.zeros(len(seen)))

    def _write(self, day: date, true_km: Floats, length_mm: Floats, error_km: Floats) -> Path:
        track = np.minimum(true_km // self.track_km, self.tracks - 1).astype(int)
        position_km = true_km - track * self.track_km + self._shift_km[track] + error_km
        position_km = position_km.clip(0, self.track_km - 0.001)
        rows = [
            (int(index) + 1, f"{km:.3f}", f"{mm:.1f}")
            for index, km, mm in zip(track, position_km, length_mm, strict=True)
        ]
        path = self.folder / f"survey-{day}.csv"
        path.write_text(csv_text(["track", "position_km", "length_mm"], rows))
        return path

    def _on_the_line(self, track: str, listed_km: float) -> float:
        """Where a position that an order lists truly lies on the simulator's one line."""
        index = int(track) - 1
        return index * self.track_km + listed_km - float(self._shift_km[index])

    def _repair(self, order: WorkOrder) -> None:
        squats = self.truth.known_indices(0)
        position_km = self.truth.state.position_km[0, squats]
        length_mm = self.truth.state.length_mm[0]
        for listed in (squat for repair in order.repairs for squat in repair.squats):
            at_km = self._on_the_line(listed.track, listed.position_km)
            near = squats[np.abs(position_km - at_km) <= CREW_REACH_KM]
            if len(near):
                length_mm[near[length_mm[near].argmax()]] = 0.0

    def _actions(self, order: WorkOrder) -> Ints:
        """A piece is ground if a night's grinding enters it, and replaced if a renewal does."""
        actions = np.full((self.tracks, round(self.track_km / PIECE_KM)), NOTHING)
        work = [
            (slot.track, cluster.start_km, cluster.end_km, GRIND)
            for slot in order.slots
            for cluster in slot.clusters
        ]
        work += [
            (job.track, job.start_km, job.end_km, REPLACE)
            for job in order.jobs
            if job.work == "replace"
        ]
        for track, start_km, end_km, action in work:
            first = int(np.floor(start_km / PIECE_KM + 1e-6))
            end = int(np.ceil(end_km / PIECE_KM - 1e-6))
            actions[int(track) - 1, first:end] = action
        return actions.ravel()


def follow_orders(seed: int, km: float, months: int, resolution_km: float | None) -> list[float]:
    """One line's cost, its squats over the limit, and what the orders said they would spend."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"order": {"resolution_km": resolution_km}}
        railway = SimulatedRailway(Path(folder), seed, km, months=months, settings=settings)
        ordered = 0.0
        for _ in range(months):
            order = railway.order()
            ordered += order.total_cost
            railway.carry_out(order)
    return [railway.cost, railway.over_limit, ordered]


def main() -> None:
    """Print each line's figures by the stretch and by whole sections, and the paired ratio."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--lines", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--km", type=float, default=25.0)
    parser.add_argument("--months", type=int, default=120)
    given = parser.parse_args()
    print("seed  (cost, squat-months over the limit, orders' spending) by stretch, by section")
    results = []
    for seed in range(given.first_seed, given.first_seed + given.lines):
        row = [follow_orders(seed, given.km, given.months, each) for each in (PIECE_KM, None)]
        print(seed, *(f"{value:12,.0f}" for value in np.ravel(row)), flush=True)
        results.append(row)
    by_stretch, by_section = np.transpose(results, (1, 2, 0))
    print("mean", *(f"{value:11,.0f}" for value in np.ravel(np.mean(results, axis=0))))
    if given.lines > 1:
        logs = np.log(by_stretch[0] / by_section[0])
        low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
        print(f"cost ratio {np.exp(logs.mean()):.3f}, 95% interval {low:.3f} to {high:.3f}")


if __name__ == "__main__":
    main()
