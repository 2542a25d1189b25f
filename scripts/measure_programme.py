"""Measure `railmaint programme`, for the figures in ``docs/programme.md``.

ranges  How often a year's 80% range holds what following the orders then spends.
gain    The price on money against striking jobs from the free plan, under the same budgets.
time    Five years under three budgets, for 100 km of double track.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import stats

from measure_orders import SURVEYS, SimulatedRailway
from measure_territory import PRICES, write_survey
from railmaint_env import Scenario
from railmaint_planner import plan, programme
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem

YEARS = 5
LINE_KM = 25.0
# A railway's prices. A lone restriction costs four repairs a month, as it does by default.
RAILWAY_PRICES: dict[str, Any] = {
    "costs": {"per_grinding_km": 4500.0, "per_replacement_km": 220_000.0},
    "spot_repair": {"cost": 3500.0},
    "jobs": {"restriction_cost_per_km": 70_000.0},
}
# The budgets that are compared, as shares of what a year spends without one.
SHARES = (1.0, 0.8, 0.6)


def at_second_survey(folder: str, seed: int) -> tuple[SimulatedRailway, dict[str, Any]]:
    """A simulated line whose orders have been followed up to its second survey, and its inputs."""
    months = SURVEYS.interval_months + YEARS * YEAR_MONTHS
    railway = SimulatedRailway(Path(folder), seed, LINE_KM, months=months)
    for _ in range(SURVEYS.interval_months):
        railway.carry_out(railway.order())
    return railway, railway.inputs()


def with_futures(inputs: dict[str, Any], futures: int | None, **tables: Any) -> dict[str, Any]:
    """The same inputs, with so many futures and further tables of the scenario."""
    scenario: Scenario = inputs["scenario"]
    return {**inputs, "scenario": scenario.updated({"order": {"futures": futures}, **tables})}


def measure_ranges(seeds: range) -> None:
    """Print each line's ranges and outcomes, and how many outcomes lie below, inside and above."""
    sides = []
    for seed in seeds:
        with TemporaryDirectory() as folder:
            railway, inputs = at_second_survey(folder, seed)
            years = programme(years=YEARS, **with_futures(inputs, None)).unlimited.years
            spent = np.zeros(YEARS)
            for month in range(YEARS * YEAR_MONTHS):
                order = railway.order() if month else plan(**inputs)
                spent[month // YEAR_MONTHS] += order.total_cost
                railway.carry_out(order)
        low, high = np.transpose([(year.spending.p10, year.spending.p90) for year in years])
        sides.append((spent > high).astype(int) - (spent < low))
        cells = (f"{a:,.0f} in {b:,.0f}-{c:,.0f}" for a, b, c in zip(spent, low, high, strict=True))
        print(seed, *cells, sep=" | ", flush=True)
    below, inside, above = (np.array(sides) == side for side in (-1, 0, 1))
    print(f"below {below.mean():.1%}, inside {inside.mean():.1%}, above {above.mean():.1%}")
    print("inside, by year:", *(f"{share:.0%}" for share in inside.mean(axis=0)))
    print("inside, with a 95% interval over the lines:", _with_interval(inside.mean(axis=1)))


def measure_gain(seeds: range, futures: int) -> None:
    """Print, for each budget, the long-run cost and the restrictions under both rules."""
    rows = []
    for seed in seeds:
        with TemporaryDirectory() as folder:
            inputs = with_futures(at_second_survey(folder, seed)[1], futures, **RAILWAY_PRICES)
            free = programme(years=YEARS, **inputs).unlimited
            budgets = [share * free.all_years.spending.mean / YEARS for share in SHARES]
            priced = _outcomes(inputs, budgets)
            with patch.object(PlanningProblem, "agent_prices_money", False):
                struck = _outcomes(inputs, budgets)
        rows.append([priced, struck])
        print(seed, f"{free.long_run_cost:,.0f}", np.round(rows[-1], 3).tolist(), flush=True)
    print("share of the free plan's spending; then priced and struck; then their paired ratio")
    for share, (priced, struck) in zip(SHARES, np.transpose(rows, (2, 1, 3, 0)), strict=True):
        means = zip(priced.mean(axis=1), struck.mean(axis=1), strict=True)
        names = "long-run cost", "restricted km-months", "life left (%)", "spending"
        cells = (f"{name} {a:,.1f} and {b:,.1f}" for name, (a, b) in zip(names, means, strict=True))
        print(share, *cells, _with_interval(np.log(priced[0] / struck[0]), np.exp), sep="; ")


def _outcomes(inputs: dict[str, Any], budgets: list[float]) -> list[list[float]]:
    with patch("railmaint_planner.forecast.steady._MOST_TRIES", 0):  # that search is not measured
        result = programme(years=YEARS, budgets=budgets, **inputs)
    return [
        [
            each.long_run_cost,
            each.all_years.restricted_km.mean,
            100 * each.all_years.rail_life_left.mean,
            each.all_years.spending.mean,
        ]
        for each in result.budgets
    ]


def _with_interval(values: Any, shown: Any = float) -> str:
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    return f"{shown(np.mean(values)):.3f} [{shown(low):.3f}, {shown(high):.3f}]"


def measure_time() -> None:
    """Print the output of the whole command, and how long it took once compiled."""
    command = [Path(sys.executable).with_name("railmaint"), "programme", "survey.csv", *PRICES]
    command += ["--month=2027-03", "--grindings-used=8", "--set=inspection.noise_mm=3"]
    with TemporaryDirectory() as folder:
        write_survey(Path(folder, "survey.csv"), 10)
        warm_up = [*command, "--years=1", "--budget=1e5", "--set=order.futures=1"]
        subprocess.run(warm_up, cwd=folder, check=True, capture_output=True)
        write_survey(Path(folder, "survey.csv"), 100)
        started = time.monotonic()
        process = subprocess.Popen([*command, "--years=5", "--budgets=2.5M,1.8M,1.2M"], cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("railmaint programme failed")
    print(
        f"{time.monotonic() - started:.0f} s on the clock, {usage.ru_utime + usage.ru_stime:.0f} s "
        f"of processor time, {usage.ru_maxrss / 1024:.0f} MB"
    )


def main() -> None:
    """Run the measurement that is named."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["ranges", "gain", "time"])
    parser.add_argument("--lines", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--futures", type=int, default=5, help="for gain")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.lines)
    if given.what == "time":
        measure_time()
    elif given.what == "gain":
        measure_gain(seeds, given.futures)
    else:
        measure_ranges(seeds)


if __name__ == "__main__":
    main()
