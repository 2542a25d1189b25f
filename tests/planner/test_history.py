import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from railmaint_env import InputError, RailSquatEnv, Survey, load_scenario
from railmaint_env.readers import PastWork, read_history
from railmaint_planner import done
from railmaint_planner.condition.wear import wear_of

HEADER = "date,work,start_km,end_km,rail"


@pytest.mark.parametrize(
    ("jobs", "counts"),
    [
        (["grind 10 20", "grind 15 20"], [3, 4]),
        (["grind 10 12.5", "grind 12.5 15"], [3, 2]),  # two halves are one pass
        (["grind 11 12", "grind 11.5 17"], [4, 3]),  # the most worn part counts
        (["grind 10 15.05"], [3, 2]),  # but not an overrun of 50 m
        (["grind 10 20", "replace 15.02 20", "grind 16 17"], [3, 1]),
        (["replace 10 13"], [2, 2]),  # 2 km of the old rail are left
        (["grind 10 15 left", "grind 10 15 right"], [3, 2]),
        (["replace 10 15 left", "replace 15 20 left", "replace 15 20 right"], [2, 0]),
        (["repair 11 11", "grind 30 40"], [2, 2]),
        (["grind 10 11 both A", "grind 13 14 both A", "grind 11 12 both B"], [4, 2]),
    ],
)
def test_counts_belong_to_kilometres(jobs, counts):
    line = load_scenario({"line": {"boundaries_km": [10, 15, 20], "grindings_used": 2}}).line
    past = [
        PastWork(date(2026, 1, 1), work, float(start), float(end), *rest)
        for work, start, end, *rest in map(str.split, jobs)
    ]
    assert wear_of(line, past).highest.tolist() == counts


def test_worn_out_kilometres_are_not_ground_wherever_the_sections_start(march, crowd, file):
    history = file("h.csv", HEADER, *(f"20{year}-05-01,grind,15,20," for year in range(10, 21)))
    for start_km in 10, 15:
        order = march(crowd(16, 18), {"line": {"start_km": start_km}}, history=history)
        assert (order.sections[-1].grindings_used, order.slots) == (10, ())
        assert "km 15–20 has 11" in order.warnings[0]


def test_an_old_survey_is_carried_forward_as_the_simulator_would(march, file):
    survey = Survey([11, 12, 16, 17], [20, 41, 35, 46])
    history = file(
        "h.csv",
        HEADER,
        "2026-11-20,grind,15,20,",  # the survey shows this already
        "2026-12-20,repair,17,17,",
        "2027-01-10,grind,10,15,",
    )
    order = march(survey, {"line": {"growth_factor": 1.2}}, history=history, surveyed="2026-12-01")
    crew = {"spot_repair": {"from_mm": 46}, "new_squats": {"per_month": 0, "per_month_sd": 0}}
    env = RailSquatEnv(scenario=order.scenario.updated(crew), survey=survey)
    env.reset(seed=0, options={"growth": [2]})
    for actions in [0, 0], [1, 0], [0, 0]:
        env.step(actions)
    assert order.survey.length_mm == pytest.approx(env.survey().length_mm)
    assert order.warnings == ()


def test_part_of_a_month_grows_a_squat_in_proportion(march):
    # Table 2: an average month adds 0.0017 × 20 + 0.9959 mm.
    order = march([(11, 20)], surveyed="2027-02-15")
    assert order.survey.length_mm == pytest.approx([20 + 1.0299 / 2])


def test_a_grinding_logged_straight_through_a_zone_leaves_its_squats(march, file):
    history = file("h.csv", HEADER, "2027-02-20,grind,10,15,")
    zones = file("z.csv", "start_km,end_km,reason", "11.9,12.1,switch")
    order = march([(11, 55), (12, 55)], history=history, no_grind=zones, surveyed="2027-02-01")
    assert [each.position_km for each in order.urgent] == [12]


def test_the_users_own_order_numbers_do_not_make_several_grindings_one(march, file):
    rows = [f"{year}-05-01,grind,10,15,,PO-4711" for year in (2022, 2024, 2026)]
    order = march([(12, 9)], history=file("h.csv", f"{HEADER},Order", *rows))
    assert [each.grindings_used for each in order.sections] == [3, 0]


def test_a_repair_takes_out_its_own_rail_only(march, file):
    survey = Survey([12, 12], [60, 55], rails=("left", "right"))
    for rail, left_over in ("right", ["left"]), ("", ["left", "right"]):
        history = file("h.csv", HEADER, f"2027-02-20,repair,12,12,{rail}")
        order = march(survey, history=history, surveyed="2027-02-01")
        assert [each.rail for each in order.urgent] == left_over


@pytest.mark.parametrize(
    ("row", "surveyed", "warning"),
    [
        ("2026-01-01,grind,10,15,", "2026-08-01", "is stale: it is 7 months old"),
        ("2026-01-01,grind,10,15,", "2027-05-01", "is later than 2027-03"),
        ("2026-01-01,grind,10,15,", "2027-03-15", "due dates may have passed"),
        ("2027-02-10,repair,12,12,", None, "taken out on 2027-02-10. If the survey is older"),
        ("2027-02-10,repair,13,13,", "2027-02-01", "No squat of the survey lies at 1 repair"),
        ("2028-02-10,grind,10,15,", None, "1 job dated after 2027-03"),
        ("2026-02-10,grind,110,115,", None, "1 job off the line"),
    ],
)
def test_a_history_or_date_in_doubt_is_warned_of(march, file, row, surveyed, warning):
    (found,) = march([(12, 60)], history=file("h.csv", HEADER, row), surveyed=surveyed).warnings
    assert warning in found


def test_a_survey_in_the_middle_of_an_orders_month_may_lack_its_repaired_squats(march, tmp_path):
    done(march([(12, 45)]), tmp_path / "h.csv")
    april = march([(13, 9)], month="2027-04", surveyed="2027-03-15", history=tmp_path / "h.csv")
    assert april.warnings == ()


def test_with_a_month_given_the_clock_does_not_say_which_repairs_are_done(march, file):
    rows = "11,60,1999-02-10", "12,60,1999-03-10", "13,60,2090-02-10"
    survey = file("s.csv", "position_km,length_mm,repair date", *rows)
    for month, still_there in ("1999-03", [12, 13]), ("2090-03", []):
        assert [each.position_km for each in march(survey, month=month).urgent] == still_there


def test_done_adds_an_order_once_and_refuses_a_second_for_its_month(march, crowd, tmp_path):
    history, squats = tmp_path / "history.csv", [*crowd(11, 13), (17, 60)]
    order = march(squats)
    with ThreadPoolExecutor(4) as pool:
        added = list(pool.map(lambda _: done(order, history), range(4)))
    assert sorted(map(len, added)) == [0, 0, 0, 2]
    content = history.read_bytes()
    again = march(squats, history=history)
    assert (again.slots, again.repairs) == (order.slots, order.repairs)
    assert "already has an order for 2027-03" in again.warnings[0]
    assert done(again, history) == ()
    with pytest.raises(InputError, match="already has another order for 2027-03"):
        done(march([*squats, (18, 60)]), history)
    assert history.read_bytes() == content
    april = march(squats, history=history, month="2027-04", surveyed="2027-03-01")
    assert ([each.grindings_used for each in april.sections], april.urgent) == ([1, 0], ())
    assert april.sections[0].longest_mm == pytest.approx(24, abs=0.1)


def test_done_keeps_the_users_layout_and_skips_what_was_typed(march, file):
    history = file("h.csv", "Datum;Werk;Van km;Tot km", "15-03-2027;lassen;12,000;12,000")
    (job,) = done(march([(12, 60), (13, 60)]), history)
    assert history.read_text().splitlines()[1:] == [
        "15-03-2027;lassen;12,000;12,000",
        f"01-03-2027;repair;13,000;13,000;{job.order}",
    ]


def test_a_grinding_typed_in_round_kilometres_is_not_added_again(march, crowd, file):
    history = file("h.csv", HEADER, "2027-03-02,grind,10,15,both")
    order = march(crowd(11, 13))
    assert (order.sections[0].action, done(order, history)) == ("grind", ())


def test_a_write_that_fails_leaves_the_history_as_it_was(march, file, monkeypatch):
    history, order = file("h.csv", HEADER), march([(12, 60)])

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        done(order, history)
    assert history.read_text() == f"{HEADER}\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<html>", "is not JSON"),
        ("[]", "is not a work order"),
        ('{"format_version": 2, "month": "2027-03"}', "sections: Field required"),
        ('{"format_version": 4}', "newer than this railmaint"),
    ],
)
def test_done_refuses_what_is_no_order(file, tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        done(file("order.json", content), tmp_path / "history.csv")
    assert not (tmp_path / "history.csv").exists()


class Ordered:
    """The grinder of the simulated line, which goes where the latest order.json says."""

    disruption_cost = 0.0

    def __call__(self, *_):
        slots = json.loads(Path("order/order.json").read_text())["slots"]
        self.stretches_km = [tuple(each.values()) for slot in slots for each in slot["clusters"]]
        return self


@pytest.mark.slow
def test_a_year_of_survey_plan_and_done_keeps_the_simulators_counts(railmaint):
    random = np.random.default_rng(0)
    km = np.concatenate(
        [
            random.uniform(a, b, n)
            for a, b, n in [(0.1, 3, 90), (4.5, 9, 120), (10, 12, 200), (13, 15, 6)]
        ]
    )
    Path("line.toml").write_text(
        "[line]\nboundaries_km = [0, 4, 9.5, 12.5, 16]\ngrindings_used = [3, 0, 10, 5]\n"
        "growth_factor = [1.6, 1.3, 1.4, 1.0]\n[order]\nfutures = 1\nplug_m = 0\n"
        'resolution_km = "none"\n'
    )
    Path("zones.csv").write_text("start_km,end_km,reason\n6.2,6.6,bridge\n")
    Path("history.csv").write_text("")
    survey, env, repairs, work = Survey(km, random.uniform(15, 42, len(km))), None, 0, set()
    flags = "--scenario line.toml --history history.csv --no-grind zones.csv --out order --json"
    for month in range(1, 13):
        rows = [f"{km},{mm}\n" for km, mm in zip(survey.position_km, survey.length_mm, strict=True)]
        Path("survey.csv").write_text("".join(["position_km,length_mm\n", *rows]))
        order = railmaint("plan", "survey.csv", "--month", f"2027-{month:02}", *flags.split()).json
        if env is None:
            env = RailSquatEnv(scenario=order["scenario"], survey=survey, post_processor=Ordered())
            env.reset(seed=0)
            info = {"grindings_used": [3, 0, 10, 5]}
        assert [each["grindings_used"] for each in order["sections"]] == list(
            info["grindings_used"]
        )
        actions = [each["action"] for each in order["sections"]]
        info = env.step([["none", "grind", "replace"].index(each) for each in actions])[-1]
        assert (len(order["repairs"]), info["refused"].any()) == (info["repairs"], False)
        assert railmaint("done", "order", "--history", "history.csv").status == 0
        survey, repairs, work = env.survey(), repairs + info["repairs"], work | set(actions)
    jobs = read_history("history.csv").jobs
    assert work == {"none", "grind", "replace"}
    assert sum(job.work == "repair" for job in jobs) == repairs > 0
    assert wear_of(env.scenario.line, jobs).highest.tolist() == list(info["grindings_used"])


@pytest.mark.parametrize(("rail", "warned"), [("left", True), ("both", False)])
def test_work_on_one_rail_is_pointed_out_where_the_survey_names_no_rail(march, file, rail, warned):
    history = file("log.csv", "date,work,start_km,end_km,rail", f"2027-02-20,replace,11,12,{rail}")
    order = march([(11.5, 48)], agent="do-nothing", surveyed="2027-02-01", history=history)
    assert any("on one rail" in warning for warning in order.warnings) == warned
