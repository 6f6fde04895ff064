"""Headers that say how to read times, ends without times, and tables that hold no events."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from carbarn.readers.grid import UnreadableError
from tests.dialects import delimited
from tests.ingest.conftest import load  # noqa: F401
from tests.simulated_outages import HEADER, OUTAGES, SHORT, length, read_outages, table, text


def midnight(moment):
    return datetime.combine(moment, time())


def in_utc(moment, zone):
    return moment.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC).replace(tzinfo=None)


DATES = [(o.bus, midnight(o.start), midnight(o.end)) for o in OUTAGES]


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("Date In (UTC),Date Out (UTC)", "UTC"),
        ("down_at_utc,back_at_utc", "UTC"),
        ("Down [GMT+2],Back [GMT+2]", "Africa/Maputo"),
        ("Down (EST),Back (EST)", "America/New_York"),
        ("Down Asia/Tokyo,Back Asia/Tokyo", "Asia/Tokyo"),
        ("Down,Back (est.)", "America/Phoenix"),
    ],
)
def test_a_zone_in_the_header(initialised, header, zone):
    export = delimited(text(table(f"Bus,{header}", list, OUTAGES[:60])))
    loaded = initialised(export, lambda toml: f'timezone = "America/Phoenix"\n{toml}')
    expected = [(o.bus, in_utc(o.start, zone), in_utc(o.end, zone)) for o in OUTAGES[:60]]
    assert read_outages(loaded) == expected


@pytest.mark.parametrize(
    ("form", "spelling"),
    [("dd/mm/yyyy", "%d/%m/%Y"), ("MM/DD/YY", "%m/%d/%y"), ("yy/mm/dd", "%y/%m/%d")],
)
def test_a_date_order_in_the_header(initialised, form, spelling):
    rows = table(f"Bus,Down ({form}),Back ({form})", list, OUTAGES[:8])
    assert read_outages(initialised(delimited(text(rows, f"{spelling} %R")))) == OUTAGES[:8]


@pytest.mark.parametrize(
    ("form", "spell"),
    [
        ("dd:hh:mm", lambda m: f"{m // 1440:02}:{m // 60 % 24:02}:{m % 60:02}"),
        ("d.hh:mm", lambda m: f"{m // 1440}.{m // 60 % 24:02}:{m % 60:02}"),
        ("days:hours:minutes", lambda m: f"{m // 1440}:{m // 60 % 24}:{m % 60}"),
        ("mm:ss", lambda m: f"{m}:00"),
        ("hh.mm", lambda m: f"{m // 60 + m % 60 / 100:g}"),
        ("hhmm", lambda m: m // 60 * 100 + m % 60),
        ("[h]:mm:ss", lambda m: f"{m // 60}:{m % 60:02}:00"),
    ],
)
def test_a_lengths_format_in_the_header(initialised, form, spell):
    rows = length(f"Downtime ({form})", lambda minutes: [spell(minutes)])
    assert read_outages(initialised(delimited(text(rows)))) == OUTAGES


@pytest.mark.parametrize(
    "spell",
    [
        lambda o: [o.start, f"{o.end:%F}"],
        lambda o: [o.start, midnight(o.end)],
        lambda o: [o.start, f"{o.end:%F} 23:59"],
        lambda o: [f"{o.start:%F}", o.end],
        *(
            lambda o, zone=zone: [in_utc(midnight(moment), zone) for moment in o[1:]]
            for zone in ("America/Chicago", "Europe/Berlin", "Asia/Kolkata")
        ),
    ],
)
def test_times_that_give_only_dates(initialised, spell):
    loaded = initialised(delimited(text([HEADER, *([o.bus, *spell(o)] for o in OUTAGES)])))
    assert (read_outages(loaded), loaded.notes) == (DATES, ["times_read_as_dates"])


def test_some_ends_without_a_time_lie_within_their_dates(initialised):
    rows = ([*o[:2], o.end if n % 4 else f"{o.end:%F}"] for n, o in enumerate(SHORT))
    read = read_outages(initialised(delimited(text([HEADER, *rows]))))
    assert [(start, end.date()) for _, start, end in read] == [(s, e.date()) for _, s, e in SHORT]
    assert read[1::4] == SHORT[1::4]


@pytest.mark.parametrize("separator", [":", ""])
def test_a_service_days_clock_runs_past_24(initialised, separator):
    def row(outage):
        day = midnight(outage.start - timedelta(hours=4))
        minutes = [(moment - day) // timedelta(minutes=1) for moment in outage[1:]]
        return [outage.bus, f"{day:%F}", *(f"{m // 60:02}{separator}{m % 60:02}" for m in minutes)]

    brief = [outage for outage in SHORT if outage.minutes < 240]
    assert read_outages(initialised(delimited(table("Bus,Date,Start,End", row, brief)))) == brief


@pytest.mark.parametrize(
    "clocks", ["complaint_time,action_time,bus_ok_time", "Time,Start,End", "T1,T2,T3"]
)
def test_three_clocks_in_a_row(initialised, clocks):
    wait = timedelta(minutes=9)
    rows = table(
        f"Bus,Date,{clocks}",
        lambda o: [o.bus, f"{o.start:%F}", *(f"{t:%R}" for t in (o.start, o.start + wait, o.end))],
        SHORT,
    )
    loaded = initialised(delimited(rows))
    assert read_outages(loaded) == SHORT
    assert {row["work_started_at"] - row["started_at"] for row in loaded.rows} == {wait}


def test_a_row_with_a_known_word_is_no_header(initialised):
    rows = table("Fleet Code,Vika alkoi,Laji,Huomio", lambda o: [*o[:2], "Bus", "Tram"])
    rows[30][3] = "Date"
    assert len(initialised(delimited(text(rows))).rows) == len(OUTAGES)


@pytest.mark.parametrize("place", [30, len(OUTAGES)])
def test_records_above_the_header_are_read(initialised, place):
    rows = [["From:", "2024-01-01", "2024-12-31"], *map(list, OUTAGES)]
    rows.insert(place + 1, HEADER)
    loaded = initialised(delimited(text(rows)))
    assert (read_outages(loaded), loaded.causes) == (OUTAGES, [])


MONTHS = [datetime(2024, month, 1) for month in range(1, 13)]
BUSES = range(101, 109)


def by_month(header, spelling):
    rows = ([b, f"{m:{spelling}}", (b + m.month) % 4, b % 7] for b in BUSES for m in MONTHS)
    return [header.split(","), *rows]


def across(spelling):
    return [["Bus", *(f"{m:{spelling}}" for m in MONTHS)], *([b, *range(12)] for b in BUSES)]


@pytest.mark.parametrize(
    "rows",
    [
        by_month("Bus,Month,Road Calls,Days Out", "%Y-%m"),
        by_month("Bus,Month,Failures,Downtime Hours", "%F"),
        by_month("Unit,Kuukausi,Breakdowns,Miles", "%b %Y"),
        [["Month", "Work Orders", "Availability"], *([f"{m:%B}", 40, 0.9] for m in MONTHS)],
        across("%b-%y"),
        across("%F"),
    ],
)
def test_monthly_totals_are_no_events(agency, tmp_path, rows):
    (path := tmp_path / "a.csv").write_bytes(delimited(rows))
    result = agency.cli("init", path)
    assert (result.exit_code, "and no events" in " ".join(result.output.split())) == (2, True)


def test_monthly_totals_that_are_set_up_as_failures_are_refused(load):  # noqa: F811
    with pytest.raises(UnreadableError, match="no events"):
        load(delimited(by_month("vehicle_id,failed_at,a,b", "%F")), "failures")
