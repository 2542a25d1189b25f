"""The warnings that go with a benchmark's results."""

from collections import Counter
from typing import Any

from railmaint_bench.folder import CHANGED_DURING_RUN, Stored
from railmaint_env.seeds import PRIVATE_SEEDS, TUNING_SEEDS


def seed_warnings(settings: dict[str, Any]) -> list[str]:
    """A warning if the episodes reach the seeds that agents are tuned or trained on."""
    if settings["first_seed"] + settings["episodes"] <= TUNING_SEEDS:
        return []
    if settings["first_seed"] >= PRIVATE_SEEDS:
        return []
    return [
        f"Seeds from {TUNING_SEEDS:,} up are kept for tuning, validation and training, so these "
        "results may flatter the built-in agents. Evaluate on lower seeds, or on private "
        "ones from 2^64 up."
    ]


def folder_warnings(stored: Stored, summary: dict[str, Any]) -> list[str]:
    """A warning for each way in which the stored rows are unsound or incomplete."""
    settings = stored.settings
    warnings = [
        f"{agent} changed during the run, so its rows may mix two versions. Run it again."
        for agent, sha256 in settings["agent_sha256"].items()
        if sha256 == CHANGED_DURING_RUN
    ]
    if len(stored.rows) < settings["episodes"] * len(settings["agents"]):
        counts = Counter(row["agent"] for row in stored.rows)
        warnings.append(
            f"This benchmark is unfinished. Of {settings['episodes']:,} episodes each, it has: "
            f"{', '.join(f'{agent} {counts[agent]:,}' for agent in settings['agents'])}. "
            f"The tables take the {summary['paired_episodes']:,} that the agents have in common."
        )
    unscored = [
        each["agent"] for each in summary["agents"] if "cost" in each and "score" not in each
    ]
    if unscored:
        warnings.append(
            f"No score and no rank for {', '.join(unscored)}: a limit was passed, and a folder of "
            "format version 1 does not say for how many section-months. The other ranks leave "
            "them out. Run the benchmark again to score them."
        )
    return warnings
