"""What a later export replaces, reopens and deletes, and what it leaves unknown."""

from datetime import datetime, timedelta

import pytest

from carbarn.refresh.health import health
from tests.agency import ORDERS_SOURCE
from tests.feeds import Feed

HEADER = "order_id,vehicle_id,started_at,ended_at,status\n"
COMPLETE = ORDERS_SOURCE + "complete = true\n"


def order(number, hours=3, status="closed"):
    start = datetime(2024, 1, 1, 1) + timedelta(hours=10 * number)
    end = start + timedelta(hours=hours) if hours else ""
    return f"{number},bus{number % 8},{start},{end},{status if hours else 'open'}\n"


def export(numbers, **changed):
    return HEADER + "".join(changed.get(f"n{number}") or order(number) for number in numbers)


def numbers_of(records):
    return sorted(int(number) for (number,) in records.orders("order_id"))


def open_ones(records):
    return [int(number) for number, end in records.orders("order_id", "ended_at") if not end]


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path)


@pytest.mark.parametrize("keep", ["", 'keep.status = ["open", "closed"]'])
@pytest.mark.parametrize("cancelled", ["2,bus2,,,cancelled\n", order(2, status="cancelled")])
def test_a_cancelled_version_replaces_the_open_one(feed, keep, cancelled):
    feed.settings(ORDERS_SOURCE + keep).drop("a.csv", export([1, 2, 3], n2=order(2, None)))
    records = feed.drop("b.csv", HEADER + cancelled + order(4)).records()
    assert (numbers_of(records), records.kinds) == ([1, 3, 4], [])
    assert numbers_of(feed.withdraw("b.csv").records()) == [1, 2, 3]


def test_cancelled_and_repeated_rows_are_accounted_for(agency):
    agency.settings(ORDERS_SOURCE).file(
        "inbox/2024-01-05.csv", export([1, 2, 3], n2=order(2, None))
    )
    agency.file("inbox/2024-01-06.csv", export([1, 2, 3, 4], n2="2,bus2,,,cancelled\n"))
    agency.run()
    fates = "select rows_accepted, rows_repeated, rows_filtered from loads order by load_id"
    assert [tuple(row.values()) for row in agency.rows(fates)] == [(2, 1, 0), (1, 2, 1)]


def test_a_bad_row_that_every_export_repeats_is_reported_once(agency):
    agency.settings(ORDERS_SOURCE)
    twins = 2 * "98,bus1,soon,,open\n"
    for night in (1, 2, 3):
        bad = twins + "99,bus2,later,,open\n" * (night == 3)
        agency.file(f"inbox/2024-02-0{night}.csv", export(range(60 + night)) + bad)
    assert "3 rows rejected" in agency.run()
    assert [cause["rows"] for cause in health(agency.root)["rejects"]] == [3]
    assert agency.column("select rows_rejected from loads order by load_id") == [2, 2, 3]


def test_two_sources_that_divide_a_file_keep_each_others_rows(feed):
    feed.settings("".join(f'{ORDERS_SOURCE}keep.vehicle_id = "bus{n}"\n' for n in (1, 2)))
    feed.drop("a.csv", export([1, 2, 3], n1=order(1, None))).records()
    records = feed.drop("a.csv", export([1, 2, 3, 9, 10], n1=order(1, None))).records()
    assert (numbers_of(records), records.kinds) == ([1, 2, 9, 10], [])


def test_when_the_newer_version_is_rejected_the_older_stands_and_is_named(feed):
    feed.settings(COMPLETE).drop("a.csv", export([1, 2, 3]))
    records = feed.drop("b.csv", export([1, 2, 3, 4], n2=order(2, -1))).records()
    assert numbers_of(records) == [1, 2, 3, 4]
    assert "1 order (2 on bus2)" in records.message("older_version_stands")
    assert feed.drop("c.csv", export([1, 2, 3, 4], n2=order(2, 5))).records().kinds == []


def test_an_open_order_that_goes_missing_is_named_and_complete_deletes_it(feed):
    feed.drop("a.csv", export(range(1, 6), n3=order(3, None)))
    records = feed.drop("b.csv", export([1, 2, 4, 5, 6])).records()
    assert open_ones(records) == [3]
    assert "complete = true" in records.message("missing_open_orders")
    records = feed.settings(COMPLETE).records()
    assert (numbers_of(records), records.kinds) == ([1, 2, 4, 5, 6], [])
    assert numbers_of(feed.withdraw("b.csv").records()) == [1, 2, 3, 4, 5]


def line(number, bus, start, end):
    return f"{number},bus{bus},2024-01-{start},2024-01-{end},closed\n"


CORRECTIONS = {
    "start": (("", 1, "05 08:10", "05 14:25"), ("", 1, "05 12:10", "05 14:25")),
    "start, by dates": (("", 1, "02", "06"), ("", 1, "05", "06")),
    "day": (("", 1, "05 08:10", "05 14:25"), ("", 1, "03 08:10", "03 14:25")),
    "vehicle": (("", 1, "05 08:10", "05 14:25"), ("", 2, "05 08:10", "05 14:25")),
    "vehicle and start": ((7, 1, "05 08:10", "05 14:25"), (7, 2, "05 09:10", "05 14:25")),
    "vehicle, by dates": ((7, 1, "05", "06"), (7, 2, "05", "06")),
}


@pytest.mark.parametrize(("old", "new"), CORRECTIONS.values(), ids=CORRECTIONS)
def test_a_correction_that_looks_like_a_second_order_is_named(feed, old, new):
    def other(day):
        clock = old[2][2:]
        return line(old[0] and day + 100, 3, f"{day:02}{clock}", f"{day + 1:02}{clock}")

    feed.drop("a.csv", HEADER + other(1) + line(*old) + other(8)).records()
    records = feed.drop("b.csv", HEADER + line(*new) + other(11)).records()
    assert (len(records.orders()), records.kinds) == (5, ["maybe_corrected"])
    assert "bus1" in records.message("maybe_corrected")
    assert feed.drop("c.csv", HEADER + other(14)).records().kinds == ["maybe_corrected"]
    assert feed.records(rebuild=True).kinds == ["maybe_corrected"]

    # The cure that the warning gives.
    everything = HEADER + line(*new) + "".join(map(other, (1, 8, 11, 14, 17)))
    records = feed.settings(COMPLETE).drop("d.csv", everything).records()
    assert (len(records.orders()), records.kinds) == (6, [])


def test_jobs_that_end_together_are_no_correction(feed):
    first, second = line("", 1, "09 08:10", "12 14:25"), line("", 1, "11 09:00", "12 14:25")
    feed.drop("first ten days.csv", HEADER + first)
    assert feed.drop("next ten days.csv", HEADER + second).records().kinds == []
    # Nor is a job entered late at times of its own.
    assert feed.drop("late.csv", HEADER + line("", 1, "02 08:10", "02 09:00")).records().kinds == []


def test_complete_deletes_the_newest_open_orders_too(feed):
    feed.settings(COMPLETE).drop("a.csv", export(range(1, 6), n4=order(4, None), n5=order(5, None)))
    assert numbers_of(feed.drop("b.csv", export([1, 2, 3])).records()) == [1, 2, 3]


def test_complete_leaves_alone_what_lies_before_a_window_with_a_stray_old_order(feed):
    feed.settings(COMPLETE).drop("a.csv", export(range(1, 60)))
    records = feed.drop("b.csv", export([22, *range(30, 40), *range(41, 70)])).records()
    assert numbers_of(records) == [*range(1, 40), *range(41, 70)]


@pytest.mark.parametrize("kept_share", [0.3, 0.85])
@pytest.mark.parametrize("at_line_end", [True, False])
def test_a_cut_off_window_deletes_nothing(feed, kept_share, at_line_end):
    def by_vehicle(numbers):
        return export(sorted(numbers, key=lambda number: number % 8))

    feed.settings(COMPLETE).drop("2024-02-01.csv", by_vehicle(range(1, 81)))
    whole = by_vehicle(range(9, 89))
    cut = whole.index("\n", int(len(whole) * kept_share)) + (1 if at_line_end else -30)
    records = feed.drop("2024-02-02.csv", whole[:cut]).records()
    assert set(range(1, 81)) <= set(numbers_of(records))
    assert "cut off" in records.message("deletion_withheld")


def test_a_large_deletion_is_believed_the_second_time(feed):
    survivors = [number for number in range(1, 61) if number % 3 == 1]
    feed.settings(COMPLETE).drop("a.csv", export(range(1, 59)))
    assert len(feed.drop("b.csv", export(survivors)).records().orders()) == 58
    assert numbers_of(feed.drop("c.csv", export([*survivors, 61])).records()) == [*survivors, 61]


def test_a_plainly_newer_export_reopens_and_an_old_one_does_not(feed):
    feed.drop("a.csv", export([1, 2, 3]))
    assert open_ones(feed.drop("b.csv", export([1, 2, 3, 4], n2=order(2, None))).records()) == [2]
    records = feed.drop("c.csv", export([1, 2, 3], n1=order(1, 1), n3=order(3, None))).records()
    assert records.orders() == feed.withdraw("c.csv").records().orders()
    assert "1 order (3 on bus3)" in records.message("not_reopened")


def test_dates_in_names_put_a_late_export_in_its_place(feed):
    feed.settings(COMPLETE).drop("orders-2024-01-09.csv", export([1, 3, 4], n3=order(3, 7)))
    before = feed.records()
    assert feed.drop("orders-2024-01-08.csv", export([1, 2, 3])).records() == before


def test_an_export_that_may_be_an_old_one_counts_and_is_named(feed):
    feed.drop("a.csv", export(range(1, 20), n3=order(3, 7))).records()
    assert "1 order (3 on bus3)" in feed.drop("b.csv", export(range(1, 9))).records().message(
        "maybe_older"
    )


def test_a_deletion_is_warned_of_if_the_export_may_be_old_but_not_if_it_is_of_one_period(feed):
    feed.settings(COMPLETE).drop("a.csv", export(range(1, 40)))
    records = feed.drop("b.csv", export([*range(10, 15), *range(16, 20)])).records()
    assert (len(records.orders()), records.kinds) == (38, [])
    feed.withdraw("b.csv").drop("c.csv", export([1, 2, *range(4, 20)]))
    assert "1 order (3 on bus3)" in feed.records().message("maybe_older")


@pytest.mark.parametrize("first_of_second", [30, 20], ids=["follows on", "overlaps"])
def test_an_open_order_that_the_window_leaves_behind_is_named(feed, first_of_second):
    feed.drop("a.csv", export(range(1, 30), n9=order(9, None)))
    records = feed.drop("b.csv", export(range(first_of_second, 60))).records()
    assert "1 order (9 on bus1)" in records.message("open_before_span")


def test_two_depots_in_one_source_raise_no_warning_about_each_other(feed):
    for night in (40, 44):
        for depot, offset in (("north", 0), ("south", 1)):
            text = export(range(1 + offset, 2 * night, 2), n31=order(31, None), n32=order(32, None))
            feed.drop(f"{depot}.csv", text)
        records = feed.records()
    assert (numbers_of(records), records.kinds) == ([*range(1, 88)], [])


@pytest.mark.parametrize(
    ("kind", "table", "header", "row"),
    [
        ("failures", "latest_failures", "vehicle_id,failed_at,note", "bus{0},2024-01-0{0},{1}"),
        (
            "odometer",
            "latest_readings",
            "vehicle_id,read_at,odometer,note",
            "bus{0},2024-01-0{0},5,{1}",
        ),
        ("vehicles", "roster", "vehicle_id,note", "bus{0},{1}"),
    ],
)
def test_other_kinds_of_record_are_filtered_and_deleted_alike(feed, kind, table, header, row):
    def log(*notes):
        return "\n".join(
            [header, *(row.format(n, note) for n, note in enumerate(notes, 1) if note), ""]
        )

    feed.settings(COMPLETE.replace("work_orders", kind) + 'keep.note = "good"')
    feed.drop("a.csv", log("good", "good", "good", "good"))
    records = feed.drop("b.csv", log("good", "void", None, "good")).records()
    assert records.of(table, "vehicle_id") == [("bus1",), ("bus4",)]


def test_a_rosters_later_line_wins_even_when_only_the_earlier_has_changed(feed):
    feed.settings(ORDERS_SOURCE.replace("work_orders", "vehicles"))
    feed.drop("roster.csv", "vehicle_id,fleet\n1,old\n1,new\n2,new\n").records()
    records = feed.drop("roster.csv", "vehicle_id,fleet\n1,older\n1,new\n").records()
    assert records.of("roster", "fleet", "is_listed_now") == [("new", "False"), ("new", "True")]


def test_a_new_version_of_a_table_of_ages_replaces_the_old_and_a_copy_adds_nothing(feed):
    feed.settings(ORDERS_SOURCE.replace("work_orders", "lifetimes"))
    feed.drop("ages.csv", "life,is_censored\n5,no\n7,yes\n").records()
    for name in ("ages.csv", "copy.csv"):
        feed.drop(name, "life,is_censored\n5,no\n5,no\n9,no\n")
    assert feed.records().of("latest_lifetimes", "life") == [("5.0",), ("5.0",), ("9.0",)]


def test_a_return_to_service_closes_an_outage_from_an_earlier_file(feed):
    header, shared = "vehicle_id,started_at,vehicle_state\n", "2,2024-01-30,down\n2,2024-01-31,up\n"
    feed.drop("a.csv", f"{header}1,2024-01-20,down\n{shared}")
    records = feed.drop("b.csv", f"{header}{shared}1,2024-02-02,up\n1,2024-02-05,down\n").records()
    assert records.orders() == [
        ("1", "2024-01-20", "2024-02-02"),
        ("1", "2024-02-05", ""),
        ("2", "2024-01-30", "2024-01-31"),
    ]
    assert records.kinds == []
