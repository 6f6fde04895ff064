"""The values in ../shared/data/README.md, which were computed without carbarn."""

import pandas as pd
import pytest

from tests.agency import ORDERS_SOURCE, Agency

OUTAGES = (
    "select count(*) as spells, count(distinct vehicle_id) as vehicles, sum(days) as days, "
    "count_if(is_censored) as censored, count_if(days = 0) as zeros "
    "from spells where state = 'out_of_service'"
)


def estimates(agency, where="true"):
    rows = agency.rows(f"select shape, scale from fits where {where}")
    return [value for row in rows for value in row.values()]


def initialised(agency, *files):
    result = agency.cli("init", *files)
    assert result.exit_code == 0, result.output
    return agency


def test_delhi_from_the_tidy_csv_and_the_untouched_workbook(real_data, agency, tmp_path):
    agency.file("inbox/a.csv", (real_data / "delhi-buses/work_orders.csv").read_bytes())
    agency.settings(ORDERS_SOURCE).run()
    assert agency.row(OUTAGES) == pytest.approx(
        {"spells": 7823, "vehicles": 125, "days": 700.293, "censored": 0, "zeros": 2}, abs=1e-3
    )
    spell_models = estimates(agency, "subsystem is null")
    assert spell_models == pytest.approx([0.825, 7.02, 1.33, 0.0978], rel=0.002)
    assert agency.value("select observed_unavailability from fleets") == pytest.approx(
        0.0114, abs=5e-5
    )
    out = agency.frame("from daily_availability where day >= '2023-10-24' limit 330").out_of_service
    assert [round(100 * (out <= spares).mean()) for spares in (2, 3, 4)] == [32, 54, 73]
    assert (out <= 7).mean() < 0.95 <= (out <= 8).mean()

    raw = initialised(Agency(tmp_path / "raw"), real_data / "delhi-buses/DTC_IMP.xlsx")
    raw.run()
    spells = "from spells order by all"
    pd.testing.assert_frame_equal(raw.frame(spells), agency.frame(spells))
    assert raw.row("select rows_read, rows_rejected from loads") == {
        "rows_read": 7829,
        "rows_rejected": 4,
    }


def test_nyc_elevators(real_data, agency):
    initialised(agency, real_data / "nyc-elevators/outages.csv").run()
    outages = agency.row(OUTAGES)
    assert (outages["spells"], outages["vehicles"], outages["censored"]) == (4199, 280, 8)
    assert outages["days"] == pytest.approx(1124.94, abs=0.01)
    assert estimates(agency) == pytest.approx([0.701, 4.44, 0.818, 0.226], rel=0.002)
    up, down = agency.column("select mean from fits")
    observed = agency.value("select observed_unavailability from fleets")
    assert (round(down / (up + down), 3), round(observed, 3)) == (0.043, 0.050)


def test_madison_engines(real_data, agency):
    initialised(agency, real_data / "madison-buses").run()
    assert agency.row("select events, censored, unit from fits") == {
        "events": 124,
        "censored": 166,
        "unit": "miles",
    }
    assert estimates(agency) == pytest.approx([3.936, 265_684], rel=2e-4)
    assert agency.value("select count(*) from odometer_repairs") == 0


@pytest.mark.parametrize(
    ("file", "expected"),
    [("shock_absorbers.csv", [3.16047, 27718.7]), ("generator_fans.csv", [1.05845, 26296.8])],
)
def test_textbook_lives_as_a_failure_log(real_data, agency, file, expected):
    table = pd.read_csv(real_data / "textbook" / file)
    units = pd.DataFrame({"vehicle_id": table.index, "odometer": table.iloc[:, 0]})
    failed = units[table.iloc[:, -1].isin([1, "Failure"])]
    new = units.assign(odometer=0, read_at="2020-01-01")
    readings = pd.concat([new, units.assign(read_at="2022-01-01")])
    initialised(
        agency,
        agency.file("odometer.csv", readings),
        agency.file("failures.csv", failed.assign(failed_at="2021-06-15", subsystem="part")),
    ).run()
    assert estimates(agency) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("file", "keep", "rows", "faults", "without_vehicle"),
    [
        ("ttc-streetcar-delay-data-2019.xlsx", 'Incident = "Mechanical"', 11_882, 4987, 31),
        ("TTC Streetcar Delay Data since 2025.csv", 'Code = "E*"', 8883, 614, None),
    ],
)
def test_toronto_logs(real_data, agency, file, keep, rows, faults, without_vehicle):
    initialised(agency, real_data / "toronto-streetcars" / file).run()
    assert agency.value("select rows_read from loads") == rows
    settings = (agency.root / "carbarn.toml").read_text()
    agency.settings(settings.replace("# keep =", f"keep = {{ {keep} }} #")).run()
    load = agency.row("from loads")
    assert load["rows_read"] - load["rows_filtered"] == faults
    assert agency.column("select distinct cause from rejects") == ["no vehicle"]
    assert without_vehicle in (None, load["rows_rejected"])
    assert agency.value("select count(*) from fits where status = 'fitted' and unit = 'days'") > 0
