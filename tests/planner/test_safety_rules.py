"""The two rules that every order keeps, on random inputs, judged with none of the planner's code.

1. On every day of the month, a known squat that is over the limit, or would be with fast growth,
   has been treated by then or lies under a restriction.
2. A surveyed squat leaves the plan only through work that was done, on its own line, track and
   rail. Where that is in doubt it stays, and a warning names it.
"""

import csv
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from railmaint_env import SurveyFormat
from railmaint_planner import PlanOptions, plan

SURVEYED = date(2027, 2, 1)
MARCH = [date(2027, 3, day) for day in range(1, 32)]
TRACKS = [("A", "1"), ("A", "2"), ("B", "1")]
# Su et al. (2017), Tables 2 and 3: slope and offset for light, medium and severe squats.
FAST = (1.016, 1.2809), (1.1029, -1.6725), (1.0, 4.5)
AVERAGE = (1.0017, 0.9959), (1.0699, -1.2165), (1.0008, 2.6694)
GROUND_OFF_MM = 16
DONE = [("", ""), ("done", ""), ("Completed", "6 m plug"), ("", "done OK")]
IN_DOUBT = [
    ("cancelled", ""),
    ("planned", ""),
    ("on hold", ""),
    ("", "NOT DONE"),
    ("", "welder ill"),
]


def grown(length_mm, law):
    slope, offset_mm = law[0 if length_mm < 30 else 1 if length_mm <= 50 else 2]
    return slope * length_mm + offset_mm


@dataclass
class Squat:
    label: str
    line: str
    track: str
    rail: str
    km: float
    length_mm: float


@dataclass
class Job:
    date: date
    work: str
    line: str
    track: str
    rail: str
    start_km: float
    end_km: float
    status: str
    remarks: str

    def may_have_treated(self, squat):
        reach_km = 0.0035 if self.work == "repair" else 0.0
        return (
            self.date > SURVEYED
            and (self.line, self.track) in ((squat.line, squat.track), ("", ""))
            and self.rail in (squat.rail, "both")
            and self.start_km - reach_km <= squat.km <= self.end_km + reach_km
        )

    def has_treated(self, squat):
        is_sure = self.track and (self.status, self.remarks) in DONE
        return is_sure and self.may_have_treated(squat)


def pick(random, options):
    return options[random.integers(len(options))]


def random_squats(random):
    """The tracks have their hot spots at the same kilometres, so that they are easily confused."""
    centres_km = random.uniform(10.5, 15.5, 2)
    squats = []
    for line, track in TRACKS:
        count = random.integers(3, 50)
        metres = np.unique((1000 * random.normal(random.choice(centres_km, count), 0.12)).round())
        for metre in metres.clip(10_001, 15_999):
            length_mm = pick(random, [random.uniform(5, 66), *random.uniform(36, 47.5, 3)])
            rail = pick(random, ["left", "right"])
            label = f"S{len(squats)}"
            squats.append(Squat(label, line, track, rail, metre / 1000, round(length_mm, 1)))
    return squats


def random_history(random, squats):
    jobs = []
    for _ in range(random.integers(0, 14)):
        target = pick(random, squats)
        work = pick(random, ["repair", "repair", "repair", "grind", "replace"])
        start_km = end_km = target.km + pick(random, [0, 0, 0, 0.008])
        rail = pick(random, [target.rail, target.rail, "left"])
        if work != "repair":
            start_km -= 0.0304
            end_km += 0.0604
            rail = pick(random, [rail, "both"])
        place = pick(random, [(target.line, target.track)] * 4 + [*TRACKS, ("", "")])
        day = SURVEYED + timedelta(int(random.integers(-5, 28)))
        kilometres = round(start_km, 4), round(end_km, 4)
        jobs.append(Job(day, work, *place, rail, *kilometres, *pick(random, DONE * 2 + IN_DOUBT)))
    return jobs


def random_windows(random):
    rows = []
    for day in random.choice(30, random.integers(0, 5), replace=False).tolist():
        start = datetime(2027, 3, day + 1, 23)
        end = start + timedelta(hours=int(random.integers(2, 7)))
        place = pick(
            random, [{}, {}, {"start_km": 10, "end_km": 13}, {"start_km": 12.4, "end_km": 20}]
        )
        rows.append(
            {"start": start, "end": end, "track": pick(random, ["", "", "1", "2"]), **place}
        )
    return rows


def random_zones(random, squats):
    starts_km = [pick(random, squats).km - 0.02 for _ in range(random.integers(0, 3))]
    return [{"start_km": f"{km:.4f}", "end_km": f"{km + 0.05:.4f}"} for km in starts_km]


def random_scenario(random):
    return {
        "line": {"boundaries_km": [10, 12, 14, 16], "grindings_used": pick(random, [0, 9, 10])},
        "limits": {"squat_mm": pick(random, [50, 50, 42])},
        "spot_repair": {
            "per_month": pick(random, [0, 1, 4, 25]),
            "cost": pick(random, [150, 3500]),
        },
        "speed_restrictions": {"cost_per_month": pick(random, [600, 30_000])},
        "jobs": {"night_cost": pick(random, [0, 400])},
        "order": {
            "budget": pick(random, ["none", "none", 0, 2000, 20_000]),
            "resolution_km": pick(random, [0.25, 0.25, "none"]),
            "futures": 0,
        },
    }


def write(path, header, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, header.split(","))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture(scope="module", params=range(40))
def case(request, tmp_path_factory):
    """The squats that were planned, the history, the order, and its files."""
    random = np.random.default_rng(request.param)
    folder = tmp_path_factory.mktemp("case")
    squats = random_squats(random)
    jobs = random_history(random, squats)
    header = "date,work,line,track,rail,start_km,end_km,status,remarks"
    files = {"history": write(folder / "history.csv", header, map(vars, jobs))}
    if random.random() < 0.7:
        files["windows"] = write(
            folder / "w.csv", "start,end,track,start_km,end_km", random_windows(random)
        )
    files["no_grind"] = write(folder / "z.csv", "start_km,end_km", random_zones(random, squats))
    survey = write(folder / "survey.csv", "label,line,track,rail,km,length_mm", map(vars, squats))
    line, track = pick(random, TRACKS)
    where = pick(random, [{}, {}, {"line": line, "track": track}])
    options = PlanOptions(
        agent=pick(random, ["lifecycle", "lifecycle", "lifecycle", "current"]),
        survey_format=SurveyFormat(where=where),
    )
    squats = [squat for squat in squats if where.items() <= vars(squat).items()]
    scenario = random_scenario(random)
    order = plan(survey, scenario, month="2027-03", surveyed=SURVEYED, options=options, **files)
    return squats, jobs, order, files


def least_length_mm(squat, jobs):
    """On the first of March, if all the work that was surely done is credited."""
    works = {job.work for job in jobs if job.has_treated(squat)}
    if works - {"grind"}:
        return 0.0
    return max(squat.length_mm - GROUND_OFF_MM, 0) if works else grown(squat.length_mm, AVERAGE)


def on_its_track(entries, squat):
    place = squat.line, squat.track
    return [each for each in entries if (each["line"], each["track"]) == place]


def covers(stretch, squat):
    return stretch["start_km"] <= squat.km <= stretch["end_km"]


def day_removed(order, squat):
    """Work without a day of its own may come on the month's last."""
    days = [
        date.fromisoformat(repair["due"])
        for repair in order["repairs"]
        if squat.label in [each["label"] for each in repair["squats"]]
    ]
    days += [
        datetime.fromisoformat(job["window"]["end"]).date()
        for job in on_its_track(order["jobs"], squat)
        if job["window"] and job["start_km"] <= squat.km < job["end_km"]
    ]
    return min(days, default=date.max)


def day_ground(order, squat):
    nights = [
        datetime.fromisoformat(slot["end"]).date()
        for slot in on_its_track(order["slots"], squat)
        if any(covers(cluster, squat) for cluster in slot["clusters"])
    ]
    return min(nights, default=date.max)


def is_restricted(order, squat, day):
    return any(
        covers(each, squat) and each["since"] <= str(day) <= (each["until"] or "9999")
        for each in on_its_track(order["restrictions"], squat)
    )


@pytest.mark.slow
def test_on_every_day_a_squat_over_the_limit_is_treated_or_restricted(case):
    squats, jobs, order, _ = case
    order = order.to_dict()
    for squat in squats:
        length_mm = least_length_mm(squat, jobs)
        daily_mm = (grown(length_mm, FAST) - length_mm) / len(MARCH)
        removed = day_removed(order, squat)
        ground = day_ground(order, squat)
        for day in MARCH:
            length_mm += daily_mm - GROUND_OFF_MM * (day == ground)
            if length_mm > order["limit_mm"] + 0.01 and day < removed:
                assert is_restricted(order, squat, day), f"{squat} is {length_mm:.1f} mm on {day}"


@pytest.mark.slow
def test_a_squat_leaves_the_plan_only_through_work_done_on_its_own_rail(case):
    squats, jobs, order, _ = case
    planned_mm = dict(zip(order.survey.labels, order.survey.length_mm, strict=True))
    for squat in squats:
        assert planned_mm[squat.label] >= least_length_mm(squat, jobs) - 0.01, squat
        is_in_doubt = any(job.may_have_treated(squat) for job in jobs)
        if is_in_doubt and not any(job.has_treated(squat) for job in jobs):
            assert any(f"{squat.km:.3f}" in warning for warning in order.warnings), squat


@pytest.mark.slow
def test_every_squat_that_past_work_took_out_is_accounted_for(case):
    squats, jobs, order, _ = case
    planned_mm = dict(zip(order.survey.labels, order.survey.length_mm, strict=True))
    removed = {each["label"]: each for each in order.to_dict()["removed"]}
    for squat in squats:
        if squat.label in removed:
            assert planned_mm[squat.label] == 0
            assert removed[squat.label]["length_mm"] == pytest.approx(
                grown(squat.length_mm, AVERAGE)
            )
        elif any(job.has_treated(squat) and job.work != "grind" for job in jobs):
            assert any(f"{squat.km:.3f}" in warning for warning in order.warnings), squat


def lies_in_a_window(rows, entry, start, end, start_km, end_km):
    """Windows of the same place may follow each other, but none here lasts until the next."""
    return any(
        row["track"] in ("", entry["track"])
        and datetime.fromisoformat(row["start"]) <= datetime.fromisoformat(start)
        and datetime.fromisoformat(end) <= datetime.fromisoformat(row["end"])
        and float(row["start_km"] or "-inf") - 1e-6 <= start_km
        and end_km <= float(row["end_km"] or "inf") + 1e-6
        for row in rows
    )


@pytest.mark.slow
def test_all_work_keeps_to_its_windows_the_zones_the_crew_and_the_budget(case):
    _, _, order, files = case
    scenario = order.scenario
    order = order.to_dict()
    zones = list(csv.DictReader(files["no_grind"].read_text().splitlines()))
    clusters = [(slot, cluster) for slot in order["slots"] for cluster in slot["clusters"]]
    for _, cluster in clusters:
        for zone in zones:
            start_km = max(cluster["start_km"], float(zone["start_km"]))
            assert min(cluster["end_km"], float(zone["end_km"])) - start_km < 1e-5
    if "windows" in files:
        rows = list(csv.DictReader(files["windows"].read_text().splitlines()))
        for slot, cluster in clusters:
            assert lies_in_a_window(rows, slot, slot["start"], slot["end"], *cluster.values())
        for work in (*order["repairs"], *order["jobs"]):
            if window := work["window"]:
                assert lies_in_a_window(
                    rows, work, *window.values(), work["start_km"], work["end_km"]
                )
    nights = {}
    for slot in order["slots"]:
        night = (datetime.fromisoformat(slot["start"]) - timedelta(hours=12)).date()
        assert nights.setdefault(night, (slot["line"], slot["track"])) == (
            slot["line"],
            slot["track"],
        )
    assert len(order["repairs"]) <= scenario.spot_repair.per_month
    assert scenario.order.budget is None or order["total_cost"] <= scenario.order.budget
    repairs_cost = order["costs"]["repairs"]
    assert sum(job["cost"] for job in order["jobs"]) + repairs_cost == pytest.approx(
        order["total_cost"]
    )
