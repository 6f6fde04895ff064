import zipfile
from datetime import date, timedelta

import pytest

from carbarn.errors import InputError
from carbarn.settings.gtfs import Gtfs
from carbarn.timetable import demand as demands
from carbarn.timetable.feed import read_timetable

WEEKDAYS_IN_JANUARY = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20240101,20240131\n"
)


def vehicle_demand(feed, route_types=None, as_of=date(2024, 1, 1), unpacked_mb=1e4, **keys):
    gtfs = Gtfs(feed=feed, route_types=route_types, **keys)
    return demands.vehicle_demand(read_timetable(feed, unpacked_mb), gtfs, as_of)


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
    assert (demand.peak, demand.special.date, demand.special.peak) == (1, date(2024, 1, 10), 2)
    swapped = feed_files(trips, calendar_dates=added + "week,20240110,2\n")
    assert vehicle_demand(zipped(tmp_path, swapped)).special is None


def test_frequencies_repeat_a_trip(tmp_path):
    every_ten_minutes = "trip_id,start_time,end_time,headway_secs\n0,06:00:00,09:00:00,600\n"
    files = feed_files([("b1", "week", "x", "0:00:00", "0:45:00")], frequencies=every_ten_minutes)
    assert vehicle_demand(zipped(tmp_path, files)).peak == 5


@pytest.mark.parametrize(
    ("rows", "limit"),
    [("0,0:00:00,999:00:00,1\n", "48 hours"), ("0,0:00:00,24:00:00,1\n" * 12, "1,000,000 dep")],
)
def test_frequencies_beyond_the_limits_are_refused(tmp_path, rows, limit):
    files = feed_files(BLOCKS, frequencies=f"trip_id,start_time,end_time,headway_secs\n{rows}")
    with pytest.raises(InputError, match=f"frequencies.txt in gtfs.zip: .*trip 0.* of {limit}"):
        vehicle_demand(zipped(tmp_path, files))


def test_a_trip_without_a_last_time_keeps_its_block_busy(tmp_path):
    peak = buses("week", 3, "7:00:00", "8:00:00")
    trips = [
        *peak,
        ("b1", "week", "begins so", "6:30:00", ""),
        ("b1", "week", "begins so", "9:00:00", "10:00:00"),
    ]
    demand = vehicle_demand(zipped(tmp_path, feed_files(trips)))
    assert demand.load_chart == [(0, 0), (390, 1), (420, 4), (480, 1), (600, 0)]
    assert not demand.is_lower_bound

    trips += [
        ("b1", "week", "ends so", "5:00:00", "6:00:00"),
        ("b1", "week", "ends so", "7:30:00", ""),
        ("b1", "week", "has no other", "7:30:00", ""),
    ]
    demand = vehicle_demand(zipped(tmp_path, feed_files(trips)))
    assert (demand.peak, list(demand.dropped.values())) == (6, [2])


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
        ({}, {"date": date(2024, 1, 6)}, "no trip .* on 2024-01-06.* 2024-01-01 to 2024-01-31"),
        ({}, {"cars_per_train": {"TT": 2}}, 'no route "TT".*cars_per_train.*Did you mean "T"'),
        ({}, {"routes": ["07"]}, 'no route "07"'),
        ({}, {"unpacked_mb": 1e-4}, "limits.unpacked_mb"),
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


def buses(service, count, departs="7:00:00", arrives="9:00:00"):
    return [("b1", service, f"{service}{n}", departs, arrives) for n in range(count)]


def calendar(**spans):
    """Each service runs on weekdays, from one date to another."""
    rows = (f"{name},1,1,1,1,1,0,0,{first},{last}\n" for name, (first, last) in spans.items())
    return WEEKDAYS_IN_JANUARY.splitlines(keepends=True)[0] + "".join(rows)


def on_dates(service, first, offsets):
    return "".join(f"{service},{first + timedelta(n):%Y%m%d},1\n" for n in offsets)


DATES = "service_id,date,exception_type\n"
YEAR = calendar(week=(20240101, 20241231))


@pytest.mark.parametrize(
    ("offsets", "required"),
    [
        ([0], 6),
        (range(3), 6),
        (range(18), 6),
        (range(0, 140, 14), 6),
        (range(0, 140, 7), 8),
        (range(60), 8),
    ],
    ids=["a day", "three days", "a long fair", "home games", "every Wednesday", "a season"],
)
def test_extra_service_counts_only_if_it_is_regular(tmp_path, offsets, required):
    extra = DATES + on_dates("fair", date(2024, 5, 1), offsets)
    files = feed_files(buses("week", 6) + buses("fair", 2), calendar=YEAR, calendar_dates=extra)
    demand = vehicle_demand(zipped(tmp_path, files))
    assert demand.peak == required
    assert (demand.special and demand.special.peak) == (8 if required == 6 else None)
    assert vehicle_demand(tmp_path / "gtfs.zip", date=date(2024, 5, 1)).peak == 8


def test_a_fair_in_the_calendar_itself_and_a_feed_of_dates_alone(tmp_path):
    trips = buses("week", 6) + buses("fair", 2)
    spans = calendar(week=(20240101, 20241231), fair=(20240812, 20240816))
    assert vehicle_demand(zipped(tmp_path, feed_files(trips, calendar=spans))).peak == 6
    for days in (7, 21, 90):
        weekdays = on_dates("week", date(2024, 1, 1), [n for n in range(days) if n % 7 < 5])
        listed = DATES + weekdays + "fair,20240103,1\n"
        demand = vehicle_demand(
            zipped(tmp_path, feed_files(trips, calendar="", calendar_dates=listed))
        )
        assert (demand.peak, demand.special.peak) == (6, 8)


def test_a_new_timetable_at_the_feeds_end_is_no_event(tmp_path):
    spans = calendar(old=(20240101, 20240301), new=(20240304, 20240315))
    files = feed_files(buses("old", 6) + buses("new", 7), calendar=spans)
    assert vehicle_demand(zipped(tmp_path, files)).peak == 7


@pytest.mark.parametrize(
    ("as_of", "required", "ended", "expired_on"),
    [
        (date(2019, 6, 1), 9, None, None),
        (date(2020, 1, 1), 6, 9, None),
        (date(2024, 12, 31), 6, 9, None),
        (date(2026, 1, 1), 6, 9, date(2024, 12, 31)),
    ],
)
def test_a_timetable_that_has_ended_is_left_out(tmp_path, as_of, required, ended, expired_on):
    spans = calendar(old=(20190101, 20191231), new=(20240101, 20241231))
    feed = zipped(tmp_path, feed_files(buses("old", 9) + buses("new", 6), calendar=spans))
    demand = vehicle_demand(feed, as_of=as_of)
    assert (demand.peak, demand.ended and demand.ended.peak) == (required, ended)
    assert demand.expired_on == expired_on


def test_a_timetables_quiet_last_days_do_not_set_the_requirement(tmp_path):
    swaps = "".join(f"week,202412{day},2\nquiet,202412{day},1\n" for day in range(21, 32))
    files = feed_files(
        buses("week", 6) + buses("quiet", 2), calendar=YEAR, calendar_dates=DATES + swaps
    )
    assert vehicle_demand(zipped(tmp_path, files), as_of=date(2024, 12, 30)).peak == 6


def test_trains_are_counted_in_cars(tmp_path):
    routes = "route_id,route_short_name,route_type\nr,Red,0\ng,Green,900\nb1,7,3\n"
    trips = [(route, "week", route, "7:00:00", "9:00:00") for route in ("r", "g", "b1")]
    feed = zipped(tmp_path, feed_files(trips, routes=routes))
    assert vehicle_demand(feed, [0]).uncoupled_routes == ["Green", "Red"]
    assert vehicle_demand(feed, [0], cars_per_train=3).peak == 6
    assert vehicle_demand(feed, cars_per_train=3).peak == 7
    by_route = vehicle_demand(feed, [0], cars_per_train={"Red": 4})
    assert (by_route.peak, by_route.uncoupled_routes, by_route.mode) == (5, ["Green"], "rail")


@pytest.mark.parametrize(("wanted", "peak"), [([3], 3), ([700], 2), ([704], 1), ([3, 0], 4)])
def test_a_route_type_takes_in_its_extended_types(tmp_path, wanted, peak):
    routes = "route_id,route_type\na,3\nb,700\nc,704\nd,900\n"
    trips = [(route, "week", route, "7:00:00", "9:00:00") for route in "abcd"]
    assert vehicle_demand(zipped(tmp_path, feed_files(trips, routes=routes)), wanted).peak == peak


def test_times_written_past_midnight_as_small_hours(tmp_path):
    trips = [
        *buses("week", 2),
        ("b1", "week", "owl", "23:40:00", "0:20:00"),
        ("b1", "week", "owl", "0:30:00", "1:10:00"),
    ]
    stops = "trip_id,arrival_time,departure_time,stop_sequence\n" + "".join(
        f"{n},{t[4]},{t[4]},10\n{n},{t[3]},{t[3]},9\n" for n, t in enumerate(trips)
    )
    demand = vehicle_demand(zipped(tmp_path, feed_files(trips, stop_times=stops)))
    assert demand.load_chart == [(0, 1), (70, 0), (420, 2), (540, 0), (1420, 1)]


def test_pickup_windows_hold_a_vehicle(tmp_path):
    stops = "trip_id,start_pickup_drop_off_window,end_pickup_drop_off_window\n"
    stops += "0,06:00:00,12:00:00\n0,11:00:00,18:00:00\n1,17:00:00,19:00:00\n"
    demand = vehicle_demand(zipped(tmp_path, feed_files(buses("week", 2), stop_times=stops)))
    assert demand.load_chart == [(0, 0), (360, 1), (1020, 2), (1080, 1), (1140, 0)]
    assert (demand.mode, demand.is_lower_bound) == ("demand_response", False)


def test_trips_that_cannot_be_counted_are_reported(tmp_path):
    files = feed_files(
        [*buses("lost", 1), ("gone", "week", "", "7:00:00", "8:00:00"), *buses("week", 5)]
    )
    files["stop_times.txt"] = "".join(files["stop_times.txt"].splitlines(keepends=True)[:-5])
    demand = vehicle_demand(zipped(tmp_path, files))
    assert (demand.peak, demand.is_lower_bound) == (3, True)
    assert sorted(demand.dropped.values()) == [1, 1, 2]


def test_a_feed_that_unpacks_to_hundreds_of_times_its_size_is_refused(tmp_path):
    feed = zipped(tmp_path, feed_files(BLOCKS, shapes="0" * 101_000_000))
    with pytest.raises(InputError, match="101 MB, over 200 times its own size"):
        vehicle_demand(feed)
