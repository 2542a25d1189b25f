"""Small feeds, written in a line or two."""

import io
import zipfile
from datetime import date

WEDNESDAY = date(2024, 4, 10)
# Five stations 11 km apart on a line due north. Fork lies off it, to the east of Cedar.
STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Ash Station,52.0,5,
B,Birch Station,52.1,5,
B1,Birch Station,52.1,5,B
B2,Platform 2,52.1,5,B
B9,Birch forecourt,52.1,5,B
C,CEDAR STATION,52.2,5,
C9,Cedar forecourt,52.2,5,C
D,Dale North,52.3,5,
E,Dale South,52.4,5,
F,Fork,52.2,5.5,
"""
ROUTES = """route_id,route_type,route_long_name
rail,2,Main line
wrong,3,Valley line
bus,3,Forecourt link
sev,3,Replacement bus
extended,714,Nights
"""
CALENDAR = """\
service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
all,1,1,1,1,1,1,1,20240101,20241231
work,1,1,1,1,1,0,0,20240101,20241231
"""
STOPPER = "rail all A@7:50 B1@8:00 C@8:20 D@8:30 E@8:40"


def files(*trips, **others):
    """A trip is its route, its service and its calls. Its id and shape are t0, t1, and so on."""
    rows, calls = ["trip_id,route_id,service_id,shape_id"], []
    for number, trip in enumerate(trips):
        route, service, *stops = trip.split()
        rows.append(f"t{number},{route},{service},t{number}")
        for index, (stop, _, time) in enumerate(each.partition("@") for each in stops):
            time = time and f"{time}:00"
            calls.append(f"t{number},{time},{time},{stop},{5 * index}")
    header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
    tables = {"stops": STOPS, "routes": ROUTES, "calendar": CALENDAR, "trips": "\n".join(rows)}
    tables |= {"stop_times": "\n".join([header, *reversed(calls)]), **others}
    return {f"{name}.txt": text for name, text in tables.items() if text is not None}


def zipped(files, folder=""):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(folder + name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def hours(traffic, weekday=2):
    return {hour: trains for hour, trains in enumerate(traffic.trains_per_hour[weekday]) if trains}
