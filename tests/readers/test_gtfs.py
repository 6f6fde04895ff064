import zipfile
from datetime import date

import pytest

from carbarn.errors import InputError
from carbarn.readers.gtfs import vehicle_demand
from carbarn.settings import Limits

WEEKDAYS_IN_JANUARY = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20240101,20240131\n"
)


def feed_files(trips, **others):
    """Trips are (route, service, block, departure, arrival)."""
    return {
        "routes.txt": "route_id,route_short_name,route_type\nb1,007,3\nb2,7,3\nt,T,0\n",
        "calendar.txt": WEEKDAYS_IN_JANUARY,
        "trips.txt": "trip_id,route_id,service_id,block_id\n"
        + "".join(f"{n},{','.join(trip[:3])}\n" for n, trip in enumerate(trips)),
        "stop_times.txt": "trip_id,arrival_time,departure_time\n"
        + "".join(f"{n},{t[4]},{t[4]}\n{n},,\n{n},{t[3]},{t[3]}\n" for n, t in enumerate(trips)),
    } | {f"{name}.txt": text for name, text in others.items()}


def zipped(folder, files, prefix=""):
    with zipfile.ZipFile(folder / "gtfs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(prefix + name, text)
    return folder / "gtfs.zip"


BLOCKS = [
    ("b1", "week", "x", "6:00:00", "7:00:00"),
    ("b1", "week", "x", "9:00:00", "10:00:00"),
    ("b2", "week", "y", "7:30:00", "8:30:00"),
    ("t", "week", "z", "7:30:00", "8:00:00"),
]


@pytest.mark.parametrize(
    ("feed", "peaks", "is_lower_bound"),
    [
        ("seattle-area-2017-11-16.zip", {0: 27, 3: 94, 4: 2}, False),
        ("caltrain-2017-07-24.zip", {2: 15, 3: 1}, True),
        ("spo_gtfs.zip", {1: 238, 2: 234, 3: 76}, True),
    ],
)
def test_real_feeds_give_the_independent_counts(real_data, feed, peaks, is_lower_bound):
    for route_type, peak in peaks.items():
        demand = vehicle_demand(real_data / "gtfs" / feed, [route_type])
        assert (demand.peak, demand.is_lower_bound) == (peak, is_lower_bound)
        assert max(count for _, count in demand.load_chart) == peak


def test_a_block_holds_its_vehicle_between_trips(tmp_path):
    demand = vehicle_demand(zipped(tmp_path, feed_files(BLOCKS)), [3])
    assert demand.load_chart == [(0, 0), (360, 1), (450, 2), (510, 1), (600, 0)]
    assert (demand.date, demand.peak, demand.is_lower_bound) == (date(2024, 1, 1), 2, False)


def test_trips_of_one_block_that_run_side_by_side_need_two_vehicles(tmp_path):
    trips = [("b1", "week", "0", "6:00:00", "8:00:00"), ("b1", "week", "0", "6:30:00", "8:30:00")]
    assert vehicle_demand(zipped(tmp_path, feed_files(trips))).peak == 2


def test_routes_go_by_id_or_short_name_as_text(tmp_path):
    feed = zipped(tmp_path, feed_files(BLOCKS))
    assert vehicle_demand(feed, routes=["007"]).load_chart[1] == (360, 1)
    assert vehicle_demand(feed, routes=["7"]).load_chart[1] == (450, 1)
    assert vehicle_demand(feed, routes=["b2", "T"]).peak == 2


def test_a_layover_joins_trips_that_have_no_block(tmp_path):
    trips = [("b1", "week", "", "6:00:00", "7:00:00"), ("b1", "week", "", "7:00:00", "8:00:00")]
    feed = zipped(tmp_path, feed_files(trips))
    assert [vehicle_demand(feed, layover_minutes=m).peak for m in (0, 5)] == [1, 2]
    assert vehicle_demand(feed).is_lower_bound


def test_a_trip_past_midnight_meets_the_next_dates_first(tmp_path):
    trips = [("b1", "week", "n", "23:00:00", "29:00:00"), ("b1", "week", "m", "4:30:00", "6:00:00")]
    demand = vehicle_demand(zipped(tmp_path, feed_files(trips)))
    assert (demand.date, demand.peak) == (date(2024, 1, 2), 2)


def test_calendar_exceptions_add_and_remove_service(tmp_path):
    trips = [("b1", s, b, "6:00:00", "7:00:00") for s, b in (("week", "x"), ("fair", "y"))]
    added = "service_id,date,exception_type\nfair,20240110,1\n"
    demand = vehicle_demand(zipped(tmp_path, feed_files(trips, calendar_dates=added)))
    assert (demand.date, demand.peak) == (date(2024, 1, 10), 2)
    swapped = feed_files(trips, calendar_dates=added + "week,20240110,2\n")
    assert vehicle_demand(zipped(tmp_path, swapped)).peak == 1


def test_frequencies_repeat_a_trip(tmp_path):
    every_ten_minutes = "trip_id,start_time,end_time,headway_secs\n0,06:00:00,09:00:00,600\n"
    files = feed_files([("b1", "week", "x", "0:00:00", "0:45:00")], frequencies=every_ten_minutes)
    assert vehicle_demand(zipped(tmp_path, files)).peak == 5


def test_marks_padding_sub_folders_and_unzipped_feeds(tmp_path):
    files = {
        name: "\ufeff" + text.replace(",", " , ").replace("\n", "\r\n")
        for name, text in feed_files(BLOCKS).items()
    }
    feed = zipped(tmp_path, files | {"../__MACOSX/._trips.txt": ""}, prefix="january/")
    assert vehicle_demand(feed).peak == 3
    (tmp_path / "plain").mkdir()
    for name, text in files.items():
        (tmp_path / "plain" / name).write_bytes(text.encode())
    assert vehicle_demand(tmp_path / "plain") == vehicle_demand(feed)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"route_types": [2]}, r"no route of type 2.*\[0, 3\]"),
        ({}, {"routes": ["07"]}, 'no route "07"'),
        ({}, {"limits": Limits(unpacked_mb=1e-4)}, "limits.unpacked_mb"),
        ({"calendar": WEEKDAYS_IN_JANUARY.replace("week", "other")}, {}, "schedules no trip"),
        ({"stop_times": "trip_id,arrival_time,departure_time\n0,6am,6am\n"}, {}, "stop_times.txt"),
        ({"routes": "route_id\nb1\n"}, {}, "routes.txt in gtfs.zip has no column route_type"),
    ],
)
def test_a_bad_feed_or_choice_is_explained(tmp_path, changes, arguments, message):
    with pytest.raises(InputError, match=message):
        vehicle_demand(zipped(tmp_path, feed_files(BLOCKS, **changes)), **arguments)


def test_a_file_that_is_no_zip_is_explained(tmp_path):
    (tmp_path / "gtfs.zip").write_text("<html>Not found</html>")
    with pytest.raises(InputError, match="cannot be read as a zip"):
        vehicle_demand(tmp_path / "gtfs.zip")
