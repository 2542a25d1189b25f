"""The paths that a feed draws for its trips, which show when a train takes another line."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from railmaint_env.model import Floats
from railmaint_planner.gtfs.feed import Feed
from railmaint_planner.gtfs.stations import KM_PER_DEGREE, Coordinates, place_of

_NEAR_KM = 0.5


def read_shapes(feed: Feed, wanted: Collection[str]) -> dict[str, Floats]:
    """The latitude and longitude of each point of the ``wanted`` shapes, in order."""
    if not wanted or "shapes.txt" not in feed.sizes:
        return {}
    points: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(shape: str, sequence: str, latitude: str, longitude: str) -> None:
        if shape in wanted and (place := place_of(latitude, longitude)):
            points[shape].extend((float(sequence), *place))

    feed.scan("shapes.txt", add, "shape_id shape_pt_sequence shape_pt_lat shape_pt_lon")
    rows = {shape: np.reshape(values, (-1, 3)) for shape, values in points.items()}
    return {shape: each[each[:, 0].argsort(), 1:] for shape, each in rows.items() if len(each) > 1}


def avoids(shape: Floats, place: Coordinates) -> bool:
    """Whether the shape stays clear of ``place``, allowing for how coarsely it is drawn.

    Args:
        shape: The latitude and longitude of each of its points.
        place: A station's latitude and longitude.

    Returns:
        True if no part of the shape can pass within half a kilometre of it.
    """
    points_km = (shape - place) * KM_PER_DEGREE * np.array([1, math.cos(math.radians(place[0]))])
    starts_km = points_km[:-1]
    steps_km = np.diff(points_km, axis=0)
    lengths_km = np.hypot(*steps_km.T)
    along = np.clip(-(starts_km * steps_km).sum(axis=1) / np.maximum(lengths_km**2, 1e-12), 0, 1)
    gaps_km = np.hypot(*(starts_km + along[:, None] * steps_km).T)
    return bool((gaps_km > _NEAR_KM + lengths_km / 2).all())
