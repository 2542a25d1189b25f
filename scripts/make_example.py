"""Draw the surveys of the example that `railmaint init` writes.

The true squats grow by the project's own law between the two surveys, and are ground where the
example's history says so. Each survey reads them with an error, and the newest misses one.
"""

from pathlib import Path

import numpy as np

from railmaint_cli import example
from railmaint_env import Scenario
from railmaint_env.model import AVERAGE, GRIND, NOTHING, Floats, advanced, squat_laws
from railmaint_env.readers import write_atomically

SEED = 1
START_KM = 130.0
END_KM = 150.0
SCATTERED_SQUATS = 22
# On each track: a hot spot's middle and spread in km, its squats, their mean length in mm at the
# first survey, their growth factor, and the share of them that lies on the left rail.
HOT_SPOTS = {
    "1": [
        (131.5, 0.32, 42, 23, 1.2, 0.5),
        (133.7, 0.22, 26, 24, 1.4, 0.8),
        (137.2, 0.25, 16, 10, 1.0, 0.5),
        (142.5, 0.28, 30, 29, 1.0, 0.3),
        (148.7, 0.20, 24, 26, 1.2, 0.2),
    ],
    "2": [
        (131.9, 0.20, 16, 14, 1.0, 0.5),
        (138.1, 0.14, 44, 27, 1.4, 0.6),
        (140.5, 0.06, 6, 28, 1.2, 0.5),
        (144.6, 0.30, 34, 22, 1.2, 0.25),
        (147.4, 0.35, 22, 12, 1.0, 0.7),
    ],
}
LENGTH_SD_MM = 5.5
READING_SD_MM = 1.5
POSITION_SD_KM = 0.001
DETECTION_MM = 5.0
# The newest survey misses the longest squat of this stretch of track 1.
MISSED_KM = (141.75, 143.25)
HEADER = "track,position_km,rail,length_mm,label\n"


def true_squats(track: str, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
    """Each squat's position, first length, growth factor and chance of being on the left."""
    scattered = [
        (km, 0.0, 1, 14, 1.0, 0.5) for km in random.uniform(START_KM, END_KM, SCATTERED_SQUATS)
    ]
    spots = np.array([*HOT_SPOTS[track], *scattered])
    squats = np.repeat(spots, spots[:, 2].astype(int), axis=0)
    position_km = random.normal(squats[:, 0], squats[:, 1]).clip(START_KM + 0.01, END_KM - 0.01)
    length_mm = random.normal(squats[:, 3], LENGTH_SD_MM).clip(3)
    along = position_km.argsort()
    return position_km[along], length_mm[along], squats[along, 4], squats[along, 5]


def lengths_later(track: str, position_km: Floats, length_mm: Floats, factors: Floats) -> Floats:
    """The lengths at the second survey."""
    law = squat_laws(Scenario())[AVERAGE]
    ages = example.SURVEY_AGES
    later_mm = length_mm.copy()
    for months_ago in range(ages[example.EARLIER_SURVEY] - 1, ages[example.FIRST_TRACK] - 1, -1):
        jobs = [j for j in example.PAST_JOBS if j.track == track and months_ago in j.months_ago]
        for squat, km in enumerate(position_km):
            is_ground = any(job.start_km <= km <= job.end_km for job in jobs)
            action = GRIND if is_ground else NOTHING
            later_mm[squat] = advanced(later_mm[squat : squat + 1], action, law, factors[squat])[0]
    return later_mm


def survey_rows(
    track: str,
    position_km: Floats,
    length_mm: Floats,
    rails: list[str],
    random: np.random.Generator,
) -> str:
    """What one survey finds."""
    rows = []
    for index, true_mm in enumerate(length_mm):
        if true_mm >= DETECTION_MM:
            km = random.normal(position_km[index], POSITION_SD_KM)
            mm = random.normal(true_mm, READING_SD_MM)
            rows.append(f"{track},{km:.3f},{rails[index]},{mm:.0f},S{track}{index + 1:03}\n")
    return "".join(rows)


def write_surveys() -> None:
    random = np.random.default_rng(SEED)
    folder = Path(example.__file__).parent
    earlier = ""
    for track, name in ("1", example.FIRST_TRACK), ("2", example.SECOND_TRACK):
        position_km, length_mm, factors, left_shares = true_squats(track, random)
        rails = ["L" if random.random() < share else "R" for share in left_shares]
        later_mm = lengths_later(track, position_km, length_mm, factors)
        if track == "1":
            is_there = (MISSED_KM[0] < position_km) & (position_km < MISSED_KM[1])
            later_mm[np.where(is_there, later_mm, 0).argmax()] = 0
        earlier += survey_rows(track, position_km, length_mm, rails, random)
        later = survey_rows(track, position_km, later_mm, rails, random)
        write_atomically(folder / name, HEADER + later)
    write_atomically(folder / example.EARLIER_SURVEY, HEADER + earlier)


if __name__ == "__main__":
    write_surveys()
