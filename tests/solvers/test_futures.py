import numpy as np
import pytest

from railmaint_env import RailSquatEnv, load_scenario
from railmaint_solvers.futures import imagine_births


@pytest.mark.parametrize("tables", ["unseen", {"new_squats": {"placement": "density"}}])
def test_imagined_squats_fall_in_proportion_to_those_at_the_start(tables):
    squats = np.array([10, 0, 60, 30, 0])
    births = imagine_births(RailSquatEnv(scenario=tables).scenario, squats, 4000, seed=0)
    assert [each.squats.mean() for each in births] == pytest.approx(3 * squats / 100, rel=0.1)


def test_imagined_squats_come_as_they_do_in_the_env():
    env, counts = RailSquatEnv(), []
    for seed in range(60):
        env.reset(seed=seed)
        counts.append([each.born[-1] - each.born[0] for each in env._future()])
    births = imagine_births(load_scenario("paper"), np.ones(5, int), 4000, seed=0)
    rates = [each.squats.mean() for each in births]
    assert rates == pytest.approx(np.mean(counts, axis=0) / 60, abs=0.06)
    middle = births[2]
    assert middle.total_mm.sum() == pytest.approx(middle.length_mm.sum())
    assert middle.longest_mm[middle.squats == 1] == pytest.approx(
        middle.total_mm[middle.squats == 1]
    )
