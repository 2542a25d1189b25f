"""Jobs, drawn lines and the last charge, against worked months and a model in plain Python."""

import math
from itertools import groupby

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError, RailSquatEnv, Survey, decode_observation
from railmaint_env.model import jobs_of

GROWTH = {
    1: ((1.016, 1.2809), (1.1029, -1.6725), (1.0, 4.5)),
    2: ((1.0017, 0.9959), (1.0699, -1.2165), (1.0008, 2.6694)),
    3: ((0.9915, 0.681), (1.016, -0.0801), (0.9949, 1.0127)),
}
GRINDING = {1: 1.0028, 2: 1.0009, 3: 0.9985}
ALL_KNOWN = {
    "inspection": {"interval_months": 1, "noise_mm": 0, "miss_probability": 0, "detection_mm": 0},
    "estimate": {"enabled": False},
    "hidden_growth": {"enabled": False},
}
TABLES = ("jobs", "drawn_by_km", "hidden_growth", "estimate", "foot_inspection", "squat_value")


class PlainCorridor:
    """The rules as the docs give them, on sections of 500 m. Only the draws come from the env."""

    def __init__(self, squats, used, factors):
        self.squats, self.used, self.factors = squats, used, factors
        self.start_value = self.value()

    def lengths(self, section):
        return [mm for km, mm in self.squats.items() if km // 0.5 == section]

    def value(self):
        hour = (1200 + 2000 / 2) / 4
        grinding_km = 4200 / 11 + 2000 / 11 + hour * (1 / 2.2 + 0.5)
        value = 0
        for section, used in enumerate(self.used):
            lengths = self.lengths(section)
            by_grinding = 0.5 * grinding_km / 16 / max(len(lengths), 1)
            value += 2100 * (1 - used / 11) - min(150 / 45, by_grinding) * sum(lengths)
        return value

    @staticmethod
    def jobs(done, work):
        runs = [list(run) for _, run in groupby(range(len(done)), key=done.__getitem__)]
        return [(run[0] / 2, run[-1] / 2 + 0.5) for run in runs if done[run[0]] == work]

    def hours(self, done):
        jobs = self.jobs(done, 1)
        ground_km = sum(end - start for start, end in jobs)
        driven_km = jobs[-1][1] - jobs[0][0] - ground_km if jobs else 0
        return ground_km / 2.2 + 0.5 * len(jobs) + driven_km / 80

    def admitted(self, orders):
        done = [0 if a == 1 and u == 10 else a for a, u in zip(orders, self.used, strict=True)]
        middle = (len(done) - 1) / 2
        for work, fits in (1, lambda: self.hours(done) <= 8), (2, lambda: done.count(2) <= 4):
            while not fits():
                rank = {
                    s: (round(sum(self.lengths(s)), 7), -abs(s - middle))
                    for s, a in enumerate(done)
                    if a == work
                }
                for section in [s for s in rank if rank[s] == min(rank.values())]:
                    done[section] = 0
        return done

    def month(self, orders, growth):
        done = self.admitted(orders)
        action = {km: done[int(km // 0.5)] % 3 for km in self.squats}
        left = {km: (mm, 1.0009 * (mm - 16), 0)[action[km]] for km, mm in self.squats.items()}
        repaired = sorted((km for km in left if left[km] >= 45), key=lambda km: (-left[km], km))[:2]
        for km, mm in self.squats.items():
            slope, offset = GROWTH[growth][int(mm >= 30) + int(mm > 50)]
            grown = mm + self.factors[int(km // 0.5)] * (slope * mm + offset - mm)
            after = (grown, GRINDING[growth] * max(mm - 16, 0), 0)[action[km]]
            self.squats[km] = 0 if km in repaired else after
        self.used = [(u, u + 1, 0, u)[a] for a, u in zip(done, self.used, strict=True)]
        nights = math.ceil(self.hours(done) / 4)
        spent = 2000 * (nights > 0) + 1200 * nights + 150 * len(repaired) + 25 * done.count(3)
        return done, nights, spent + 2100 * done.count(2) + 2000 * len(self.jobs(done, 2))

    def restricted_km(self):
        total, until = 0, -math.inf
        for km in sorted(km for km, mm in self.squats.items() if mm > 50):
            total, until = total + km + 0.25 - max(km - 0.25, until), km + 0.25
        return total


@settings(max_examples=12)
@given(st.integers(0, 999))
def test_the_corridor_follows_a_plain_python_model(seed):
    tables = {
        "horizon_months": 26,
        "line": {"end_km": 15, "sections": 30},
        "new_squats": {"per_month": 2, "per_month_sd": 1},
        "spot_repair": {"per_month": 2},
        "jobs": {"max_nights": 2, "max_renewal_km": 2},
    }
    env = RailSquatEnv(base="corridor", scenario=ALL_KNOWN | tables)
    seen, survey = decode_observation(env.reset(seed=seed)[0], env.scenario), env.survey()
    squats = dict(zip(survey.position_km.tolist(), survey.length_mm.tolist(), strict=True))
    model = PlainCorridor(squats, seen.grindings_used.tolist(), seen.growth_factor)
    random = np.random.default_rng(seed)
    for month in range(1, 27):
        chances = [0.1, 0.6, 0.25, 0.05] if month % 12 == 0 else [0.9, 0.01, 0.01, 0.08]
        orders = random.choice(4, 30, p=chances).tolist()
        _, reward, _, _, info = env.step(orders)
        done, nights, spent = model.month(orders, info["growth"])
        survey = env.survey()
        model.squats = dict(zip(survey.position_km, survey.length_mm, strict=True)) | model.squats
        assert survey.length_mm == pytest.approx(list(model.squats.values()))
        objective = spent + 0.01 * sum(model.squats.values()) + 1200 * model.restricted_km()
        objective += (model.start_value - model.value()) * (month == 26)
        assert (info["applied"].tolist(), info["nights"]) == (done, nights)
        assert info["refused"].tolist() == [a != b for a, b in zip(done, orders, strict=True)]
        assert (info["objective"], reward) == pytest.approx((objective, -objective / 10_000))


@pytest.mark.parametrize("seed", range(3))
def test_the_same_work_costs_the_same_however_finely_the_line_is_cut(seed):
    orders = np.random.default_rng(seed).choice(4, (40, 40), p=[0.93, 0.03, 0.01, 0.03])

    def costs(parts):
        tables = {"horizon_months": 40, "line": {"end_km": 20, "sections": 40 * parts}}
        env = RailSquatEnv(
            base="corridor", scenario=ALL_KNOWN | tables | {"spot_repair": {"per_month": 3}}
        )
        env.reset(seed=seed)
        infos = [env.step(np.repeat(each, parts))[-1] for each in orders]
        assert sum(info["restriction_spend"] for info in infos) > 0
        return [info["objective"] for info in infos]

    assert costs(2) == pytest.approx(costs(1))
    assert costs(5) == pytest.approx(costs(1))


def worked(positions, lengths, **tables):
    quiet = {"new_squats": {"per_month": 0, "per_month_sd": 0}, "line": {"grindings_used": 0}}
    env = RailSquatEnv(
        base="corridor", scenario=ALL_KNOWN | quiet | tables, survey=Survey(positions, lengths)
    )
    env.reset(seed=0, options={"growth": [2]})
    return env


def orders_for(**sections):
    orders = np.zeros(200, int)
    for action, name in enumerate(("grind", "replace", "inspect"), 1):
        orders[sections.get(name, [])] = action
    return orders


def test_two_grinding_jobs_and_a_renewal_cost_what_is_worked_out_by_hand():
    # 3 km at 2.2 km/h, two half hours and a drive of 78 km at 80 km/h are 3.34 hours: one night.
    orders = orders_for(grind=[0, 1, 2, 3, 160, 161], replace=[50, 51, 52], inspect=[99])
    env = worked([99], [0])
    info = env.step(orders)[-1]
    assert (info["nights"], info["grinding_spend"]) == (1, pytest.approx(2000 + 1200))
    assert info["objective"] == pytest.approx(3200 + 1.5 * 4200 + 2000 + 25 + 0.009959)
    jobs = jobs_of(env.scenario, orders)
    assert [(job.work, job.start_km, job.end_km) for job in jobs] == [
        ("grind", 0, 2),
        ("replace", 25, 26.5),
        ("grind", 80, 81),
    ]
    assert sum(job.cost for job in jobs) == pytest.approx(3200 + 8300)


def test_no_job_night_or_restriction_crosses_from_one_track_to_the_next():
    def info(**jobs):
        env = worked([49.9, 50.1], [90, 90], jobs=jobs, spot_repair={"enabled": False})
        return [env.step(orders_for(**{work: [99, 100]}))[-1] for work in ("grind", "replace")]

    (ground, renewed), (ground_apart, renewed_apart) = info(), info(track_starts_km=[50])
    assert (ground["nights"], ground_apart["nights"]) == (1, 2)
    assert (ground["restriction_spend"], ground_apart["restriction_spend"]) == pytest.approx(
        (840, 1200)
    )
    assert renewed_apart["replacement_spend"] - renewed["replacement_spend"] == pytest.approx(2000)


@settings(max_examples=20)
@given(st.integers(0, 999), st.booleans())
def test_a_mirrored_line_has_the_mirrored_orders_refused(seed, all_alike):
    random = np.random.default_rng(seed)
    positions = np.arange(0.25, 100, 0.5) if all_alike else random.uniform(0, 100, 150)
    lengths = np.full(200, 20) if all_alike else random.integers(1, 4, 150) * 10
    orders = random.choice(3, 200, p=[0.3, 0.5, 0.2])
    info = worked(positions, lengths).step(orders)[-1]
    mirrored = worked(100 - positions, lengths).step(orders[::-1])[-1]
    assert info["applied"].tolist() == mirrored["applied"][::-1].tolist()
    assert info["refused"].any()
    assert 3 <= info["nights"] <= 4
    assert 9 <= (info["applied"] == 2).sum() <= 10


def test_an_inspected_section_is_not_replaced_and_only_the_corridor_offers_it():
    env = worked([0.2], [30], line={"grindings_used": 4})
    info = env.step(orders_for(inspect=[0]))[-1]
    assert (info["applied"][0], info["grindings_used"][0]) == (3, 4)
    assert env.survey().length_mm == pytest.approx([1.0699 * 30 - 1.2165])
    with pytest.raises(InputError, match=r"and 2 \(replace\), not"):
        worked([0.2], [30], foot_inspection={"enabled": False}).step(orders_for(inspect=[0]))


def test_the_last_month_charges_a_lone_squat_its_repair_and_a_dense_cell_its_grinding():
    def charge(squats):
        def cost(enabled):
            tables = {"horizon_months": 1, "squat_value": {"enabled": enabled}}
            return worked([0.2] * squats, [20] * squats, **tables).step([0] * 200)[-1]["objective"]

        return (cost(True) - cost(False)) / (0.0017 * 20 + 0.9959)

    assert (charge(1), charge(3)) == pytest.approx((150 / 45, 3 * 150 / 45))
    assert charge(40) == pytest.approx(charge(80))
    assert 16 * charge(40) == pytest.approx(0.5 * (6200 / 11 + 425 * (1 / 2.2 + 0.5)))


def test_drawn_lines_have_the_stated_distributions():
    envs = gym.make_vec("RailSquatCorridor-v0", 200, scenario=ALL_KNOWN)
    start = decode_observation(envs.reset(seed=0)[0], envs.scenario)
    assert start.squats.sum(axis=1).mean() == pytest.approx(40 * 20 * np.exp(0.8**2 / 2), rel=0.05)
    halves = start.squats.reshape(200, 2, 100).sum(axis=(0, 2))
    assert halves[0] == pytest.approx(halves[1], rel=0.08)
    changes = (np.diff(start.growth_factor) != 0).sum(axis=1).mean()
    assert changes == pytest.approx(100 / 3.5, rel=0.05)
    assert (np.diff(start.grindings_used) != 0).sum(axis=1).mean() == pytest.approx(
        changes * 10 / 11, rel=0.05
    )
    in_section = np.concatenate([envs.survey(i).position_km % 0.5 for i in range(50)])
    assert np.histogram(in_section, 5)[0] == pytest.approx([len(in_section) / 5] * 5, rel=0.05)


@pytest.mark.parametrize("name", TABLES)
def test_each_table_works_alone_on_the_papers_line(name):
    def played(tables):
        both = {"horizon_months": 9, "inspection": {"interval_months": 3, "noise_mm": 2}}
        both["drawn_lines"] = {"enabled": True}
        env = gym.make("RailSquat-v0", scenario=both | tables)
        env.reset(seed=0)
        last = env.action_space.nvec[0] - 1
        steps = [env.step([month == 4, 0, 0, 0, last * (month == 1)]) for month in range(9)]
        assert all(step[0] in env.observation_space for step in steps)
        assert env.unwrapped.branch(0).survey() == env.unwrapped.survey()
        return [step[1] for step in steps]

    assert played({name: {"enabled": True}}) != pytest.approx(played({}))
