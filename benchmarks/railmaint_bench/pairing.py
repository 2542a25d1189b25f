"""A benchmark's stored rows by agent or group, on the episodes that all have played."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railmaint_bench.folder import Stored
from railmaint_bench.tasks import Row
from railmaint_env.model import Floats

# An agent's rows, or one figure from them, by episode. A group has one for each of its members.
Rows = dict[int, list[Row]]
Values = dict[int, list[float]]


def members_by_row(settings: dict[str, Any]) -> dict[str, list[str]]:
    """Each row of the leaderboard, in the order given, with the agents that played for it."""
    groups = settings.get("groups", {})
    row_of = {member: name for name, members in groups.items() for member in members}
    names = (row_of.get(agent, agent) for agent in settings["agents"])
    return {name: groups.get(name, [name]) for name in names}


def _by_group(stored: Stored) -> dict[str, Rows]:
    """The rows of each agent, or of each group for the episodes that all its members have."""
    played: dict[str, dict[int, Row]] = {agent: {} for agent in stored.settings["agents"]}
    for row in stored.rows:
        played[row["agent"]][row["episode"]] = row
    return {
        name: {
            episode: [played[member][episode] for member in members]
            for episode in played[members[0]]
            if all(episode in played[member] for member in members)
        }
        for name, members in members_by_row(stored.settings).items()
    }


def on_common_episodes(stored: Stored) -> tuple[dict[str, Rows], list[str]]:
    """Each agent's rows for the episodes that all have played, and the agents that share none."""
    rows = _by_group(stored)
    most_episodes_first = sorted(rows, key=lambda agent: -len(rows[agent]))
    common = set(rows[most_episodes_first[0]])
    unpaired = []
    for agent in most_episodes_first:
        if shared := common & rows[agent].keys():
            common = shared
        else:
            unpaired.append(agent)
    for agent in rows.keys() - unpaired:
        rows[agent] = {episode: rows[agent][episode] for episode in sorted(common)}
    return rows, unpaired


def values_of(rows: Rows, key: str) -> Values:
    """One figure, for the episodes in which every member has it."""
    return {
        episode: [row[key] for row in each]
        for episode, each in rows.items()
        if all(key in row for row in each)
    }


def as_sample(values: Values, episodes: Sequence[int]) -> Floats:
    """A row for each of these episodes, and a column for each member."""
    flat = [value for episode in episodes for value in values[episode]]
    return np.array(flat, np.float64).reshape(len(episodes), -1)
