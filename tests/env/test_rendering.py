import pickle

import gymnasium as gym
import imageio.v3 as imageio
import numpy as np
import pytest
from matplotlib import pyplot

import railmaint_env


def test_text_shows_the_squats_the_limit_and_the_treatment():
    survey = railmaint_env.Survey([0, 7, 15], [60, 30, 30])
    env = gym.make("RailSquat-v0", survey=survey, render_mode="ansi")
    env.reset(seed=0)
    env.step([0, 1, 2])
    text = env.render()
    assert "|X" in text
    assert "limit|" in text
    endings = [row.split("  ")[-1].strip() for row in text.splitlines()[-3:]]
    assert endings == ["OVER THE LIMIT", "ground", "replaced"]


def test_the_picture_shades_the_treated_sections_only():
    env = gym.make("RailSquat-v0", render_mode="rgb_array")
    env.reset(seed=0)
    env.step([0, 1, 0, 0, 2])
    row = env.render()[45].astype(int)
    blueness = [row[x, 2] - row[x, 0] for x in (140, 320, 500, 680, 860)]
    assert np.sign(blueness).tolist() == [0, 1, 0, 0, -1]


@pytest.mark.slow
def test_record_video_writes_a_frame_for_each_month(tmp_path):
    env = gym.make("RailSquat-v0", scenario={"horizon_months": 3}, render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    env.reset(seed=0)
    for _ in range(3):
        env.step([1] * 5)
    env.close()
    (video,) = (tmp_path / "videos").glob("*.mp4")
    assert imageio.imread(video).shape == (4, 400, 960, 3)


def test_a_human_window_follows_the_steps_survives_a_pickle_and_closes():
    env = gym.make("RailSquat-v0", render_mode="human")
    env.reset(seed=0)
    env.step([0] * 5)
    assert pyplot.gcf().axes[0].get_title() == "Month 1 of 60"
    assert pickle.loads(pickle.dumps(env)).unwrapped.survey() == env.unwrapped.survey()
    env.close()
    assert not pyplot.get_fignums()


def test_text_and_picture_show_repairs_and_restrictions():
    def shown(mode, lengths):
        survey, crew = railmaint_env.Survey([1, 97], lengths), {"spot_repair": {"per_month": 1}}
        env = gym.make("RailSquatRoute-v0", survey=survey, scenario=crew, render_mode=mode)
        env.reset(seed=0)
        env.step([0] * 20)
        return env.render()

    rows = shown("ansi", [70, 60]).splitlines()
    assert (rows[-20].endswith("1 repaired"), rows[-1].endswith("SPEED RESTRICTION")) == (
        True,
        True,
    )
    assert "R" in rows[1]
    for colour in (0x00, 0x9E, 0x73), (0xCC, 0x79, 0xA7):
        busy, quiet = (shown("rgb_array", mm)[:300] for mm in ([70, 60], [7, 6]))
        assert ((busy == colour).all(axis=2).any(), (quiet == colour).all(axis=2).any()) == (
            True,
            False,
        )


def test_the_corridor_is_a_strip_with_wear_jobs_inspections_and_restrictions():
    def shown(mode, orders, length_mm):
        tables = {"spot_repair": {"enabled": False}, "line": {"grindings_used": [0] * 199 + [10]}}
        survey = railmaint_env.Survey([50.2], [length_mm])
        env = gym.make("RailSquatCorridor-v0", survey=survey, scenario=tables, render_mode=mode)
        env.reset(seed=0)
        env.step(orders)
        return env.render()

    orders = [1] * 4 + [0] * 56 + [2] * 3 + [0] * 37 + [3] + [0] * 99
    wear, work, slow, _, *in_words = shown("ansi", orders, 80).splitlines()[-7:]
    assert (wear[8], wear[-1], work.split(), slow.index("!")) == (
        "1",
        "#",
        ["work|GG", "NN", "ii"],
        42,
    )
    assert in_words == ["inspected km 50-50.5", "ground km 0-2", "replaced km 30-31.5"]
    busy, quiet = shown("rgb_array", orders, 80)[:330], shown("rgb_array", [0] * 200, 5)[:330]
    for colour in (0x56, 0xB4, 0xE9), (0xE6, 0x9F, 0x00), (0x00, 0x72, 0xB2), (0xCC, 0x79, 0xA7):
        assert [(each == colour).all(axis=2).any() for each in (busy, quiet)] == [True, False]
