"""The diagrams of a work order: those of its lines, and the pieces for one night's crew."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from railmaint_planner.order.entries import Closure, Job, Repair, TrackExtent
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.diagram import condition_lanes, work_lanes
from railmaint_reports.diagram.content import Band, Diagram, Key, Lane, Mark, by_track
from railmaint_reports.diagram.strips import Strip, strip_of
from railmaint_reports.order_cells import jobs_in

_WORK_KEYS = (
    condition_lanes.ZONE_KEY,
    *work_lanes.FIX_KEYS,
    Key("bar", "window", "window on offer"),
    Key("bar", "closure", "closure to book"),
    Key("bar", "grind", "grind"),
    Key("bar", "replace", "replace"),
    Key("point", "repair", "repair"),
    Key("bar", "inspection", "inspect on foot"),
    Key("bar", "restriction", "speed restriction"),
)
# A crew's piece of the diagram reaches this far beyond its work.
_MARGIN_KM = 0.4
# Work gets a new piece after a gap of this length, or where the piece would grow longer than this.
_GAP_KM = 2.0
_LONGEST_PIECE_KM = 6.0


def diagrams_by_line(order: WorkOrder, bands: Sequence[Band]) -> list[Diagram]:
    """One diagram for each line, from a band for each of the order's tracks."""
    by_line: defaultdict[str, list[Band]] = defaultdict(list)
    for track, band in zip(order.tracks, bands, strict=True):
        by_line[track.line].append(band)
    return [Diagram(line, order.notation, each, order.limit_mm) for line, each in by_line.items()]


def band_of(track: TrackExtent, lanes: Sequence[Lane]) -> Band:
    """The lanes under the track's name."""
    name = f"Track {track.track}" if track.track else "Track"
    return Band(name, track.start_km, track.end_km, lanes)


class OrderDrawing:
    """Draws the tracks of one order."""

    def __init__(self, order: WorkOrder) -> None:
        self._order = order
        self._squats = by_track(order.squats)
        self._zones = by_track(order.zones)
        self._wear = by_track(order.wear)
        self._restrictions = by_track(order.restrictions)

    def diagrams(self) -> list[Diagram]:
        """Each line with all of the month's work. A lane that is empty everywhere is left out."""
        bands = [self._whole_band(track) for track in self._order.tracks]
        used = {lane.name for band in bands for lane in band.lanes if lane.marks}
        return diagrams_by_line(self._order, [_with_lanes(band, used) for band in bands])

    def legend(self, diagrams: Sequence[Diagram]) -> list[Key]:
        """The meaning of the squats and the wear, and of the other marks that are drawn."""
        lanes = [lane for diagram in diagrams for band in diagram.bands for lane in band.lanes]
        drawn = {mark.style for lane in lanes for mark in lane.marks}
        keys = [*condition_lanes.squat_keys(self._order)]
        if any(style.startswith("wear") for style in drawn):
            keys += condition_lanes.wear_keys(self._order)
        return keys + [key for key in _WORK_KEYS if key.style in drawn]

    def crew_strips(
        self, slots: Sequence[Closure], renewals: Sequence[Job], repairs: Sequence[Repair]
    ) -> list[Strip]:
        """The surroundings of some work. Other work is not drawn, lest the crew take it on."""
        order = self._order
        strips = []
        for track in order.tracks:
            name = (track.line, track.track)
            jobs = self._cluster_marks(by_track(slots)[name])
            jobs += work_lanes.job_marks(order, by_track(renewals)[name])
            plugs = work_lanes.repair_marks(order, by_track(repairs)[name])
            if not jobs and not plugs:
                continue
            zones = condition_lanes.zone_marks(order, self._zones[name])
            restrictions = work_lanes.restriction_marks(order, self._restrictions[name])
            lanes = [
                *condition_lanes.squat_lanes(order, track, self._squats[name], [*jobs, *zones]),
                Lane("Zones", "bars", zones),
                Lane("Jobs", "bars", jobs),
                Lane("Repairs", "points", plugs),
                Lane("Restricted", "cells", restrictions),
            ]
            diagram = Diagram(track.line, order.notation, [band_of(track, lanes)], order.limit_mm)
            for start_km, end_km in _work_sites_km([*jobs, *plugs]):
                strip = strip_of(diagram, start_km - _MARGIN_KM, end_km + _MARGIN_KM)
                (band,) = strip.diagram.bands
                used = {lane.name for lane in band.lanes if lane.marks}
                tidied = replace(diagram, bands=[_with_lanes(band, used)])
                strips.append(replace(strip, diagram=tidied))
        return strips

    def _whole_band(self, track: TrackExtent) -> Band:
        order = self._order
        name = (track.line, track.track)
        jobs = by_track(order.jobs)[name]
        repairs = by_track(order.repairs)[name]
        fixes = [
            fix for fix in by_track(order.fixes)[name] if fix.month <= order.month <= fix.last_month
        ]
        job_marks = work_lanes.job_marks(order, jobs)
        zones = condition_lanes.zone_marks(order, self._zones[name])
        closures = work_lanes.window_marks(order, by_track(order.windows)[name])
        closures += work_lanes.closure_marks(order, by_track(order.slots)[name], [*jobs, *repairs])
        inspections = work_lanes.inspection_marks(order, by_track(order.inspections)[name])
        restrictions = work_lanes.restriction_marks(order, self._restrictions[name])
        lanes = [
            *condition_lanes.squat_lanes(order, track, self._squats[name], [*job_marks, *zones]),
            Lane("Wear", "cells", condition_lanes.wear_marks(order, self._wear[name])),
            Lane("Zones", "bars", zones),
            Lane("Fixed", "bars", work_lanes.fix_marks(order, fixes)),
            Lane("Jobs", "bars", job_marks),
            Lane("Repairs", "points", work_lanes.repair_marks(order, repairs)),
            Lane("Closures", "bars", closures),
            Lane("Inspect", "cells", inspections),
            Lane("Restricted", "cells", restrictions),
        ]
        return band_of(track, lanes)

    def _cluster_marks(self, slots: Sequence[Closure]) -> list[Mark]:
        """What the grinder does in these closures, which may be only a part of a job."""
        marks = []
        for slot in slots:
            for cluster, written in zip(slot.clusters, slot.written, strict=True):
                ids = ", ".join(job.id for job in jobs_in(self._order, slot, cluster))
                figures = f"Grind {written} ({self._order.notation.name})"
                marks.append(Mark(cluster.start_km, cluster.end_km, "grind", figures, ids))
        return marks


def _with_lanes(band: Band, names: set[str]) -> Band:
    """The band with its track and squats, and of its other lanes only the named ones."""
    lanes = [
        lane for lane in band.lanes if lane.name in names or lane.shape in ("up", "down", "track")
    ]
    return replace(band, lanes=lanes)


def _work_sites_km(marks: Sequence[Mark]) -> list[tuple[float, float]]:
    """Short stretches that hold all the marks. No mark is cut in two, however long it is."""
    sites_km: list[tuple[float, float]] = []
    for mark in sorted(marks, key=lambda each: each.start_km):
        if sites_km:
            start_km, end_km = sites_km[-1]
            is_near = mark.start_km - end_km <= _GAP_KM
            fits = mark.end_km <= max(end_km, start_km + _LONGEST_PIECE_KM)
            if is_near and fits:
                sites_km[-1] = (start_km, max(end_km, mark.end_km))
                continue
        sites_km.append((mark.start_km, mark.end_km))
    return sites_km
