"""What `init` makes of statuses, flags, sites, clocks, odometers and ages."""

from datetime import datetime, timedelta

import pytest

from tests.dialects import delimited
from tests.setup.test_questions import uncommented
from tests.simulated_outages import HEADER, OUTAGES, PLAIN, read_outages, table, text


@pytest.mark.parametrize(
    ("header", "closed", "still_open", "cancelled"),
    [
        ("STATUS", "COMP", "INPRG", "CAN"),
        ("System status", "TECO CNF", "REL NMAT", "CLSD DLFL"),
        ("WO Status", "Closed - no fault found", "Not completed", "Closed - Duplicate"),
        ("State", "Finished", "Waiting for parts", "Void"),
        ("Status", "C", "O", "X"),
        ("Auftragsstatus", "Abgeschlossen", "In Arbeit", "Storniert"),
        ("Statut", "Clôturé", "En cours", "Annulé"),
        ("Estado", "Cerrada", "Abierta", "Anulada"),
    ],
)
def test_statuses(initialised, header, closed, still_open, cancelled):
    start = datetime(2024, 3, 14, 8)
    rows = [[*HEADER, header], *([*outage, closed] for outage in OUTAGES)]
    rows += [["1", start, "", closed], ["2", start, "", still_open], ["3", "", "", still_open]]
    rows += [["4", start, end, cancelled] for end in ("", "soon", start + timedelta(days=90))]
    loaded = initialised(delimited(text(rows)))
    assert read_outages(loaded) == [*OUTAGES, ("2", start, None)]
    assert (loaded.causes, loaded.notes) == (["closed without end"], [])


def test_an_unknown_status_without_ends_is_pointed_out(initialised):
    rows = [[*HEADER, "Status"], *([*o, "70"] for o in OUTAGES), ["1", OUTAGES[9].start, "", "90"]]
    loaded = initialised(delimited(text(rows)))
    assert 'status "90" have no end' in loaded.said
    assert loaded.notes == ["values_not_understood"]


def test_a_flag_for_cancelled_orders(initialised):
    rows = [[*HEADER, "Voided"], *([*o, "N"] for o in OUTAGES), ["1", OUTAGES[9].start, "", "Y"]]
    assert read_outages(initialised(delimited(text(rows)))) == OUTAGES


def test_a_breakdown_flag_is_pointed_to_and_its_setting_works(initialised):
    rows = [[*HEADER, "MSAUS"], *([*o, "X" * (n % 2)] for n, o in enumerate(OUTAGES))]
    loaded = initialised(delimited(text(rows)), uncommented)
    assert 'the flag "MSAUS" marks only 36' in loaded.said
    assert ([row["is_down"] for row in loaded.rows], loaded.notes) == ([False, True] * 36, [])


@pytest.mark.parametrize("header", ["SITEID", "Depot"])
def test_a_site_column_is_pointed_to_and_its_setting_works(initialised, header):
    rows = [[*HEADER, header], *([*o, "NS"[n // 6 % 2]] for n, o in enumerate(OUTAGES))]
    setting = f'vehicle_id = ["{header}", "Bus No"]'
    loaded = initialised(
        delimited(text(rows)), lambda toml: toml.replace('vehicle_id = "Bus No"', setting)
    )
    assert setting in loaded.said
    assert (len({row["vehicle_id"] for row in loaded.rows}), loaded.notes) == (12, [])


def test_sites_with_their_own_vehicles_raise_no_warning(initialised):
    rows = [[*HEADER, "SITEID"], *([*o, "NS"[n % 2]] for n, o in enumerate(OUTAGES))]
    assert "more than one site" not in initialised(delimited(text(rows))).said


def test_a_twelve_hour_clock_without_am_and_pm_is_told(initialised):
    assert "AM and PM are missing" in initialised(delimited(text(PLAIN, "%F %I:%M"))).said


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Out of Service,Work Started,Back in Service", list),
        ("DATETIME_OUT_SERVICE,DATETIME_FIRST_LABOR,DATETIME_IN_SERVICE", list),
        ("Date Opened,Work Started,Date Closed", list),
        ("Reported,Date Started,Completed", list),
        ("Date In,Repair Start,Date Out", list),
        ("Failure Date,ACTSTART,ACTFINISH", list),
        (
            "Down Date,Down Time,Work Start Date,Work Start Time,End Date,End Time",
            lambda moments: [part for t in moments for part in f"{t:%F %R}".split()],
        ),
    ],
)
def test_the_start_of_work_is_not_the_start_of_downtime(initialised, header, spell):
    wait = timedelta(minutes=15)
    rows = table(f"Bus,{header}", lambda o: [o.bus, *spell([o.start, o.start + wait, o.end])])
    loaded = initialised(delimited(text(rows)))
    assert read_outages(loaded) == OUTAGES
    assert {row["work_started_at"] - row["started_at"] for row in loaded.rows} == {wait}


@pytest.mark.parametrize(
    ("header", "repair", "service"),
    [
        ("Job Type", "REPAIR", "PM"),
        ("Work Type", "Breakdown", "B Service"),
        ("System", "Service brake", "Annual inspection"),
        ("Art", "Reparatur", "Wartung"),
        ("Description", "Door sticks", "PM A"),
    ],
)
def test_services_are_no_failures(initialised, header, repair, service):
    rows = table(f"Bus,Date,{header}", lambda o: [*o[:2], service if o.bus == "4100" else repair])
    loaded = initialised(delimited(text(rows)))
    assert [row["failed_at"] for row in loaded.rows] == [
        o.start for o in OUTAGES if o.bus != "4100"
    ]


MILES = [200_000 + 1_517 * number for number in range(70)] + [320_000, 321_500]


@pytest.mark.parametrize(
    ("header", "spell", "unit"),
    [
        ("Odometer", lambda m: [f"{m:,} mi"], "miles"),
        ("Odometer", lambda m: [f"{m:,} km".replace(",", ".")], "km"),
        ("Odometer (km)", lambda m: [m], "km"),
        ("Mileage", lambda m: [f"{m * 1.609344:.0f}km" if m % 2 else f"{m} miles"], "miles"),
        ("Meter,UOM", lambda m: [round(m * 1.609344), "KM"] if m % 2 else [m, "MI"], "miles"),
        ("Odometer", lambda m: [f"{m / 1000:g}"], "miles"),
        ("Odometer", lambda m: [f"{m / 1000:g}".replace(".", ",")], "miles"),
        ("Odometer (000s)", lambda m: [m / 1000], "miles"),
    ],
)
def test_odometers(initialised, header, spell, unit):
    rows = [[o.bus, o.start, *spell(miles)] for o, miles in zip(OUTAGES, MILES, strict=True)]
    loaded = initialised(delimited(text([f"Bus,Failure Date,{header}".split(","), *rows])))
    assert [row["odometer"] for row in loaded.rows] == pytest.approx(MILES, abs=0.5)
    assert loaded.settings.distance_unit == unit


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("hours,status", 1, 0),
        ("hours,event", "1.0", "0.0"),
        ("Time,status", 2, 1),
        ("life,is_censored", "false", "true"),
        ("Age (km),Censored", 0, 1),
        ("Time to F or S,State F or S", "F", "S"),
        ("Cycles,Result", "Failed", "Suspended"),
        ("Miles,Failed?", "X", ""),
        ("Mileage,Suspension", "", "yes"),
    ],
)
def test_a_table_of_ages(initialised, header, failed, running):
    ages = [(20_000 + 700 * number, number % 3 == 0, 1 + number % 4) for number in range(30)]
    rows = [[life, running if is_running else failed, n] for life, is_running, n in ages]
    loaded = initialised(delimited([[*header.split(","), "Qty"], *rows], ";"))
    assert [(row["life"], row["is_censored"], row["count"]) for row in loaded.rows] == ages


def test_odometers_under_a_thousand_name_the_setting_that_reads_them_as_thousands(initialised):
    rows = table("Bus,Failure Date,Odometer", lambda o: [*o[:2], f"{200 + o.start.day}.5"])
    loaded = initialised(delimited(text(rows)), lambda toml: f'decimal = ","\n{toml}')
    assert 'set decimal = ","' in loaded.said
    assert (loaded.rows[0]["odometer"], loaded.notes) == (202_500, [])


def test_naming_one_outcome_makes_the_other_flag_its_opposite(initialised):
    content = b"hours,status\n100,1\n200,0\n300,1\n"
    loaded = initialised(content, lambda toml: toml.replace('censored = ["0"]', ""))
    assert [row["is_censored"] for row in loaded.rows] == [False, True, False]
