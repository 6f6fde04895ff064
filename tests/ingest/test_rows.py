import gzip
from datetime import datetime, time

import pytest

from carbarn.readers.grid import UnreadableError
from carbarn.workspace.cautions import Note
from tests import dialects

HEADER = "vehicle_id,started_at,ended_at\n"
GOOD = "".join(f"1,2024-03-{day:02} 08:00,2024-03-{day:02} 09:00\n" for day in range(1, 29))
SPLIT = {"started_at": ["Date", "From"], "ended_at": ["Date", "To"]}


def hours(loaded):
    return [(row["ended_at"] - row["started_at"]).total_seconds() / 3600 for row in loaded.rows]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,2024-03-05 09:00,2024-03-05 08:00", "end before start"),
        ("2,soon,2024-03-05 08:00", "unreadable time"),
        ("2,2024-03-05 08:00,later", "unreadable time"),
        ("2,2024-02-30 08:00,", "unreadable time"),
        ("2,2024-03-05 25:00,", "unreadable time"),
        ("2,08:00,09:00", "unreadable time"),
        ("2,,2024-03-05 08:00", "no time"),
        (",2024-03-05 08:00,", "no vehicle"),
        ("NIL,2024-03-05 08:00,", "no vehicle"),
        ("2,2024-03-05 08:00", "broken row"),
        ("2,2024-03-05 08:00,,extra", "broken row"),
        ('2,"2024-03-05 08:00,', "broken row"),
        ("2,2204-03-05 08:00,2204-03-05 09:00", "implausible date"),
        ("2,2024-03-05 08:00,2042-03-05 09:00", "implausible date"),
        ("2,2026-03-05 08:00,2026-03-05 09:00", "implausible date"),
        ("2,2014-03-05 08:00,2024-03-05 09:00", "implausible date"),
        ("2,1900-01-01 00:00,", "implausible date"),
        (f"{'9' * 100_001},2024-03-05 08:00,", "cell too long"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_row_is_rejected_with_its_line_and_the_rest_load(load, row, cause):
    loaded = load(f"{HEADER}{row}\n{GOOD}")
    assert [(reject["line"], reject["cause"]) for reject in loaded.rejects] == [(2, cause)]
    assert (loaded.rows_read, len(loaded.rows)) == (29, 28)


@pytest.mark.parametrize("end", ["", "NULL", "9999-12-31", "00.00.0000", "31.12.9999"])
def test_the_ways_of_writing_no_end(load, end):
    assert load(f"{HEADER}1,2024-03-05 08:00,{end}\n").column("ended_at") == [None]


def test_an_open_date_order_is_never_guessed(load):
    content = f"{HEADER}1,01/02/2024,03/02/2024\n"
    with pytest.raises(UnreadableError, match=r'"01/02/2024".*date_order'):
        load(content)
    assert load(content, date_order="dmy").column("started_at") == [datetime(2024, 2, 1)]
    assert load(content, date_order="mdy").column("started_at") == [datetime(2024, 1, 2)]


def test_one_late_value_in_another_column_settles_the_order(load):
    loaded = load(HEADER + "1,01/02/2024,01/03/2024\n" * 300 + "1,01/02/2024,01/13/2024\n")
    assert set(loaded.column("started_at")) == {datetime(2024, 1, 2)}


def test_dates_that_go_both_ways_stop_unless_each_spelling_settles_its_own(load):
    with pytest.raises(UnreadableError, match="both ways"):
        load(f"{HEADER}1,13/01/2024,\n2,01/14/2024,\n3,01/02/2024,\n")
    loaded = load(f"{HEADER}1,13.01.2024,\n2,01/14/2024,\n3,01/02/2024,\n4,01.02.2024,\n")
    assert loaded.column("started_at")[2:] == [datetime(2024, 1, 2), datetime(2024, 2, 1)]


def test_a_file_of_mostly_rejects_is_refused_with_examples(load):
    content = HEADER + "1,13/01/2024,\n" * 3 + "1,01/02/2024,\n"
    with pytest.raises(UnreadableError, match=r'3 of its 4 rows.*line 2: unreadable.*"13/01/2024"'):
        load(content, date_order="mdy")
    assert len(load(content, date_order="mdy", max_rejected_share=0.8).rows) == 1


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("23:30", "1:00"),
        ("11:30 PM", "1 a.m."),
        ("2330", "100"),
        ("233000", "010000"),
        ("23.30", "1.00"),
        ("0.9791666667", "0.0416666667"),
        ("1899-12-30 23:30:00", "1899-12-30 01:00:00"),
    ],
)
def test_a_separate_clock_past_midnight_is_on_the_next_day(load, start, end):
    loaded = load(f"vehicle_id,Date,From,To\n1,2024-03-05,{start},{end}\n", columns=SPLIT)
    assert (loaded.column("started_at"), hours(loaded)) == ([datetime(2024, 3, 5, 23, 30)], [1.5])


def test_a_blank_clock_is_an_open_end_but_no_start(load):
    rows = [["vehicle_id", "Date", "From", "To"]]
    rows += [[1, datetime(2024, 3, 5), *clocks] for clocks in [(time(8), None), (None, time(9))]]
    rows += [[2, datetime(2024, 3, 5), time(0), time(9)]]
    loaded = load(dialects.xlsx({"A": rows}), columns=SPLIT)
    assert loaded.column("ended_at") == [None, datetime(2024, 3, 5, 9)]
    assert [(reject["line"], reject["cause"]) for reject in loaded.rejects] == [(3, "no time")]


def test_an_end_with_only_a_clock_takes_the_start_date(load):
    assert hours(load(f"{HEADER}1,2024-03-05 22:00,23:00\n1,2024-03-06 22:00,02:00\n")) == [1, 4]


def test_offsets_and_daylight_saving_give_true_lengths(load):
    loaded = load(
        f"{HEADER}1,2024-03-10 01:00,2024-03-10 04:00\n"
        "2,2024-11-03 00:30,2024-11-03 02:30\n"
        "3,2024-11-03 01:45,2024-11-03 01:15\n"
        "4,2024-11-03T01:30-05:00,2024-11-03T01:30-06:00\n"
        "5,2024-07-01T13:00Z,2024-07-01 09:00\n",
        settings={"timezone": "America/Chicago"},
    )
    assert hours(loaded) == [2, 3, 0.5, 1, 1]


@pytest.mark.parametrize("midnight", ["", " 00:00", " 12:00:00 AM", "T00:00:00Z"])
def test_times_all_at_midnight_are_dates_only(load, midnight):
    content = f"{HEADER}1,2024-03-05{midnight},2024-03-07{midnight}\n"
    loaded = load(content, settings={"timezone": "America/Chicago"})
    assert loaded.is_dates_only
    assert loaded.column("started_at") == [datetime(2024, 3, 5, 6)]
    assert not load(content + GOOD).is_dates_only


@pytest.mark.parametrize(
    "odometers", [("123,456", "999"), ("123.456", "999"), ("123.456", "1.000.999")]
)
def test_an_odometer_has_thousands_not_three_decimals(load, odometers):
    rows = "".join(f"1;2024-03-05;{odometer}\n" for odometer in odometers)
    assert load(f"vehicle_id;read_at;odometer\n{rows}", "odometer").rows[0]["odometer"] == 123_456


def test_an_unreadable_odometer_does_not_cost_the_order(load):
    loaded = load("vehicle_id,started_at,ended_at,odometer\n1,2024-03-05,2024-03-06,broken\n")
    assert loaded.column("odometer") == [None]
    note = Note.from_stored(loaded.notes[0])
    assert note.kind == "values_not_understood"
    assert 'odometer was not understood in 1 row ("broken")' in note.message


def test_keep_ignore_and_value_names(load):
    loaded = load(
        "Bus,started_at,ended_at,Type,Depot\n"
        "1,2024-03-05,,pm-a,north\n2,2024-03-05,,Tow,NORTH\n3,2024-03-05,,Tow,South\n"
        "SHOP-1,2024-03-05,,Tow,North\n0,2024-03-05,,Tow,North\n4,2024-03-05,,Repair,North\n",
        columns={"vehicle_id": "Coach | Bus", "category": "Type", "fleet": "Group |"},
        keep={"depot": "Nor*"},
        ignore_vehicles=["0", "shop*"],
        values={"category": {"preventive": ["PM*"], "road_call": "tow"}},
    )
    assert loaded.column("category") == ["preventive", "road_call", "corrective"]
    assert (loaded.rows_read, loaded.rows_filtered, len(loaded.rejects)) == (6, 2, 1)


@pytest.mark.parametrize("cut", [1, 2, 6, 9, 17, 25])
def test_a_last_row_cut_short_is_no_record(load, cut):
    assert len(load((HEADER + GOOD).rstrip()[:-cut]).rows) == 27


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (b"", {}, "empty"),
        (HEADER, {}, "no rows"),
        ("bus,started_at,ended_at\n1,2024-03-05,\n", {}, "no column vehicle_id.*bus, started_at"),
        (b"%PDF-1.7\n...", {}, "not CSV, Excel or Parquet"),
        (dialects.xlsx({"A": [["a"]]})[:900], {}, "cut short"),
        (gzip.compress(GOOD.encode())[:-9], {}, "cut short"),
        (b"PAR1 and no more", {}, "cut short"),
        (b"\xd0\xcf\x11\xe0 and no more", {}, "can't be opened"),
        (HEADER + GOOD * 20, {"limits": {"file_mb": 0.01}}, "limits.file_mb"),
        (gzip.compress(GOOD.encode() * 99), {"limits": {"unpacked_mb": 0.01}}, "limits.unpacked"),
        (dialects.zipped({"a": GOOD * 99}), {"limits": {"unpacked_mb": 0.01}}, "limits.unpacked"),
        (gzip.compress(b"0" * 150_000_000), {}, "200 times its size"),
        (HEADER + "x" * 3000, {"limits": {"cell_characters": 100}}, "limits.cell_characters"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(load, content, settings, message):
    with pytest.raises(UnreadableError, match=message):
        load(content, settings=settings)


def test_a_sheet_of_notes_is_passed_over_but_a_sheet_of_records_is_not(load):
    orders = [["vehicle_id", "started_at", "ended_at"], ["1", "2024-03-05", ""]]
    loaded = load(dialects.xlsx({"Jan": orders, "Notes": [["Kept by the depot"]]}))
    assert len(loaded.rows) == 1
    assert "Sheet Notes was not read" in loaded.notes[0]
    with pytest.raises(UnreadableError, match="sheet Feb has no column vehicle_id"):
        load(dialects.xlsx({"Jan": orders, "Feb": [["bus", *orders[0][1:]], orders[1]]}))
