"""Episodes as the released envs played them. No later change may alter them."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import railmaint_env  # noqa: F401

STORED = Path(__file__).parent / "stored"
IDS = [
    "RailSquat-v0",
    "RailSquatSafe-v0",
    "RailSquatNetwork-v0",
    "RailSquatInspect-v0",
    "RailSquatRoute-v0",
]
INFO_KEYS = [
    "month",
    "objective",
    "violation",
    "growth",
    "severe_squats",
    "mean_mm",
    "longest_mm",
    "grindings_used",
    "applied",
    "refused",
    "disruption_cost",
]
# Each case: the env's arguments, and the arguments of its resets, one for each episode.
CASES = {
    "plain": ({}, [{"seed": 0}, {}]),
    "sequence": ({}, [{"seed": 7, "options": {"growth": [1, 3, 2, 1]}}]),
    "clusters": ({"post_processor": "exact", "scenario": {"horizon_months": 8}}, [{"seed": 3}]),
    "per_section": (
        {"scenario": {"horizon_months": 20, "growth": {"per_section": True}}},
        [{"seed": 5}],
    ),
}
CORRIDOR = "RailSquatCorridor-v0"
CORRIDOR_INFO_KEYS = [
    *INFO_KEYS,
    "cost",
    "repairs",
    "restricted",
    "section_repairs",
    "section_reward",
    "nights",
    "grinding_spend",
    "replacement_spend",
    "restriction_spend",
]
# To keep the files small, the whole line plays only a few months, and the others are 10 km long.
SHORT = {"line": {"end_km": 10.0, "sections": 20}, "new_squats": {"per_month": 0.8}}
CORRIDOR_CASES = {
    "whole_line": ({"scenario": {"horizon_months": 13}}, [{"seed": 0}]),
    "ten_years": ({"scenario": SHORT}, [{"seed": 1}, {}]),
    "sequence": ({"scenario": SHORT}, [{"seed": 7, "options": {"growth": [1, 3, 2, 1]}}]),
    "clusters": (
        {"post_processor": "exact", "scenario": SHORT | {"horizon_months": 8}},
        [{"seed": 3}],
    ),
}


def play(env_id, case, actions):
    """All that the env gives for these actions, by name."""
    arguments, resets = (CORRIDOR_CASES if env_id == CORRIDOR else CASES)[case]
    info_keys = CORRIDOR_INFO_KEYS if env_id == CORRIDOR else INFO_KEYS
    env, orders, given = gym.make(env_id, **arguments), iter(actions), {}

    def note(**values):
        for name, value in values.items():
            given.setdefault(name, []).append(value)

    for reset in resets:
        note(observation=env.reset(**reset)[0])
        ended = False
        while not ended:
            observation, reward, ended, truncated, info = env.step(next(orders))
            note(observation=observation, reward=reward, ended=ended, truncated=truncated)
            note(masks=env.unwrapped.action_masks(), **{key: info[key] for key in info_keys})
    survey = env.unwrapped.survey()
    note(position_km=survey.position_km, length_mm=survey.length_mm)
    note(low=env.observation_space.low, high=env.observation_space.high, nvec=env.action_space.nvec)
    note(types=[type(info[key]).__name__ for key in info_keys])
    return {name: np.array(values) for name, values in given.items()}


@pytest.mark.parametrize(
    ("folder", "env_id", "case"),
    [
        *(("episodes-1", env_id, case) for env_id in IDS for case in CASES),
        *(("episodes-2", CORRIDOR, case) for case in CORRIDOR_CASES),
    ],
)
def test_a_released_env_plays_its_stored_episodes(folder, env_id, case):
    stored = dict(np.load(STORED / folder / f"{env_id}.{case}.npz"))
    played = play(env_id, case, stored.pop("actions"))
    assert played.keys() == stored.keys()
    for name, expected in stored.items():
        assert (played[name].dtype, played[name].shape) == (expected.dtype, expected.shape), name
        if expected.dtype.kind == "f":
            # Sums may differ in their last digits between CPUs, and so round to another float32.
            tolerance = 1e-9 if expected.dtype == np.float64 else 1e-6
            np.testing.assert_allclose(played[name], expected, tolerance, tolerance, err_msg=name)
        else:
            np.testing.assert_array_equal(played[name], expected, name)
