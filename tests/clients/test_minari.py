"""Minari's ``DataCollector``, which takes no vector env."""

import gymnasium as gym
import minari
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.*is set to None")  # a data set's author and such


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "minari"))


def test_a_data_set_holds_every_info_and_makes_its_env_again(env_id, arguments, check_episode):
    env = minari.DataCollector(gym.make(env_id, **arguments), record_infos=True)
    wait = np.zeros(env.action_space.shape, np.int64)
    for seed in 0, None:  # Minari then draws one, of 64 bits
        env.reset(seed=seed)
        for action in wait, wait + 1, wait:
            env.step(action)
    env.create_dataset("railmaint/test-v0")

    data = minari.load_dataset("railmaint/test-v0")
    assert data.total_episodes == 2
    for episode, known in zip(data, data.storage.get_episode_metadata([0, 1]), strict=True):
        record = episode.actions, episode.observations, episode.rewards, episode.infos
        check_episode(int(known["seed"]), *record)
    again = data.recover_environment()
    assert again.unwrapped.scenario == env.unwrapped.scenario
    assert again.spec.kwargs["post_processor"] == arguments["post_processor"]


def test_minaris_own_reset_option_keeps_the_envs_stream_of_episodes():
    env, plain = minari.DataCollector(gym.make("RailSquatRoute-v0")), gym.make("RailSquatRoute-v0")
    env.reset(seed=0)
    plain.reset(seed=0)
    assert np.array_equal(env.reset(options={"minari_autoseed": False})[0], plain.reset()[0])


def test_the_example_reloads_what_it_recorded(script, capsys):
    names = script("minari_dataset.py", "2")
    assert "2 episodes, 120 steps" in capsys.readouterr().out
    for episode in names["dataset"]:
        assert episode.infos["month"].tolist() == list(range(61))
        assert episode.infos["applied"].any()
        assert -10_000 * episode.rewards.sum() == pytest.approx(episode.infos["objective"].sum())
