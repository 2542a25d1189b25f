"""From rows to standings: means, intervals, paired differences and ranks."""

import platform
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy import stats

from railmaint_bench.benchmark import Benchmark, Row
from railmaint_bench.paper import comparison
from railmaint_env import load_scenario
from railmaint_env.model import has_monthly_limits
from railmaint_env.simulation import lay_out

REFERENCE, BOUND = "tio-mpc", "hindsight"
_PACKAGES = ("railmaint", "gymnasium", "numpy", "scipy", "numba", "nevergrad", "pyscipopt")
_STANDINGS = (
    "optimum",
    "lower bound",
    "foresight",
    "keeps the limit",
    "breaks the limit",
    "failed",
)


def summarise(benchmark: Benchmark, rows: Sequence[Row]) -> dict[str, Any]:
    """The content of ``summary.json``."""
    costs = {agent: _costs(rows, agent) for agent in benchmark.agents}
    # Through a post-processor, sections are not treated whole, and hindsight proves nothing.
    bound = costs.get(BOUND, {}) if benchmark.post_processor == "none" else {}
    agents = [
        _standing([row for row in rows if row["agent"] == agent], costs.get(REFERENCE, {}), bound)
        for agent in benchmark.agents
    ]
    shared = has_monthly_limits(benchmark.scenario)
    for each in agents:
        if each["agent"] == BOUND and not each["failed"]:
            each["standing"] = "foresight" if not bound else "lower bound" if shared else "optimum"
    agents.sort(
        key=lambda each: (
            _STANDINGS.index(each["standing"]),
            each.get("over_limit", 0),
            each.get("cost", 0),
        )
    )
    ranked = (each for each in agents if each["standing"] == "keeps the limit")
    for rank, each in enumerate(ranked, start=1):
        each["rank"] = rank

    versions = {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
    summary = {"settings": benchmark.settings(), "versions": versions, "agents": agents}
    papers_case = (benchmark.scenario, benchmark.survey) == lay_out(load_scenario("paper"))
    if benchmark.suite == "paper" and papers_case:
        summary["table_1"] = comparison(rows)
    return summary


def mean_interval(values: Sequence[float]) -> list[float] | None:
    """The percentile bootstrap's 95% interval for the mean, or None for a single value."""
    if len(values) < 2:
        return None
    result = stats.bootstrap((values,), np.mean, method="percentile", rng=np.random.default_rng(0))
    return [float(end) for end in result.confidence_interval]


def share_interval(count: int, total: int) -> list[float]:
    """Wilson's 95% interval for a share."""
    return [float(end) for end in stats.binomtest(count, total).proportion_ci(method="wilson")]


def _costs(rows: Sequence[Row], agent: str) -> dict[int, float]:
    return {r["episode"]: r["objective"] for r in rows if r["agent"] == agent and not r["error"]}


def _standing(
    rows: Sequence[Row], reference: dict[int, float], bound: dict[int, float]
) -> dict[str, Any]:
    done = [row for row in rows if not row["error"]]
    over = sum(row["violation"] > 0 for row in done)
    failed = len(rows) - len(done)
    standing: dict[str, Any] = {
        "agent": rows[0]["agent"],
        "standing": "failed" if failed else "breaks the limit" if over else "keeps the limit",
        "rank": None,
        "episodes": len(done),
        "failed": failed,
        "errors": sorted({row["error"] for row in rows} - {""}),
    }
    if not done:
        return standing

    def column(key: str) -> list[float]:
        return [row[key] for row in done]

    means = ("grindings", "replacements", "severe_squat_months", "grindings_left")
    standing |= {
        "cost": float(np.mean(column("objective"))),
        "cost_interval": mean_interval(column("objective")),
        "median_cost": float(np.median(column("objective"))),
        "over_limit": over / len(done),
        "over_limit_interval": share_interval(over, len(done)),
        "violation": max(column("violation")),
        "longest_mm": max(column("longest_mm")),
        **{
            key: float(np.mean(column(key)))
            for key in (*means, "refused_orders", "disruption_cost")
        },
        # The median, since a worker's first episode also pays for imports and compilation.
        "seconds_per_decision": float(np.median(column("seconds_per_decision"))),
        "notes": dict(sum((Counter(row["notes"]) for row in done), Counter())),
    }
    if paired := [row for row in done if row["episode"] in reference]:
        differences = [row["objective"] - reference[row["episode"]] for row in paired]
        standing["difference"] = float(np.mean(differences))
        standing["difference_interval"] = mean_interval(differences)
        if theirs := sum(reference[row["episode"]] for row in paired):
            standing["ratio"] = sum(row["objective"] for row in paired) / theirs
    kept = [row for row in done if row["episode"] in bound and not row["violation"]]
    if least := sum(bound[row["episode"]] for row in kept):
        standing["gap"] = sum(row["objective"] for row in kept) / least - 1
    return standing
