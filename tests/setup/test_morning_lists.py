"""A simulated garage that keeps only a list of the vehicles that are out each morning."""

import numpy as np
import pandas as pd
import pytest

FLEET = "\n[fleet.all]\nrequired = 22\n"
DAYS = pd.date_range("2024-01-01", periods=120)


def simulated_lists():
    random, is_out, rows = np.random.default_rng(1), np.arange(30) < 4, []
    for day in DAYS:
        rows += [(day, 101 + bus) for bus in np.flatnonzero(is_out)]
        is_out = random.random(30) < np.where(is_out, 0.7, 0.05)
    return pd.DataFrame(rows, columns=["Date", "Bus"]).assign(Reason="Doors")


LISTS = simulated_lists()


def counts(agency, files, settings=""):
    sent = [agency.file(f"sent/{name}", rows) for name, rows in files.items()]
    assert agency.cli("init", *sent).exit_code == 0
    agency.settings(settings + (agency.root / "carbarn.toml").read_text() + FLEET)
    agency.summary = agency.run()
    days = agency.rows("select day, out_of_service from daily_availability where is_complete")
    return {pd.Timestamp(row["day"]): row["out_of_service"] for row in days}


def listed(lists):
    """The last list's day is not over yet."""
    return lists.groupby("Date").size().iloc[:-1].to_dict()


def test_a_run_of_listed_days_is_one_outage_and_each_day_counts_its_list(agency):
    zone = 'timezone = "America/Chicago"\n'
    assert counts(agency, {"export.csv": pd.concat([LISTS, LISTS[:9]])}, zone) == listed(LISTS)
    is_new = LISTS.groupby("Bus").Date.diff() != pd.Timedelta(days=1)
    assert agency.row(
        "select count(*) as runs, count(*) - count(ended_at) as open from work_orders"
    ) == {
        "runs": is_new.sum(),
        "open": (LISTS.Date == DAYS[-1]).sum(),
    }
    assert "The size is for the morning's pull-out" in agency.summary
    assert agency.value("select trust from fleet_plans") == "sound"


def test_a_day_without_a_list_is_unknown_and_ends_no_outage(agency):
    kept = LISTS[(LISTS.Date.dt.weekday < 5) & ~LISTS.Date.between("2024-02-05", "2024-02-23")]
    german = pd.DataFrame({"Datum": kept.Date.dt.strftime("%d.%m.%Y"), "Wagen": kept.Bus})
    assert counts(agency, {"liste.csv": german}) == listed(kept)
    out_on = "select count(*) from work_orders where '{} 12:00' between started_at and ended_at"
    friday, monday = (set(kept.Bus[kept.Date == day]) for day in ("2024-01-12", "2024-01-15"))
    assert agency.value(out_on.format("2024-01-13")) == len(friday & monday) > 0
    assert agency.value(out_on.format("2024-02-14")) == 0


def test_a_start_parts_a_run_and_a_row_without_a_vehicle_is_an_empty_list(agency):
    agency.settings('[[source]]\nkind = "out_of_service_list"\nfiles = "inbox/*"\n')
    agency.file(
        "inbox/a.csv",
        """
        listed_at,vehicle_id,started_at
        2024-01-05,A,2024-01-04
        2024-01-05,B,2024-01-04
        2024-01-08,A,2024-01-04
        2024-01-08,B,2024-01-07
        2024-01-09,none,
        2024-01-10,A,
        2024-01-10,#N/A,
        """,
    )
    agency.run()
    orders = "select concat_ws(' ', vehicle_id, day(started_at), day(ended_at)) from work_orders"
    assert sorted(agency.column(orders)) == ["A 10", "A 5 9", "B 5 6", "B 8 9"]
    assert agency.value("select line from rejects") == 8


@pytest.mark.parametrize("columns", [["Date", "Bus", "Reason"], ["Bus", "Reason"]])
def test_a_file_for_each_morning(agency, columns):
    week = LISTS[LISTS.Date < DAYS[7]]
    files = {f"OOS {day:%Y-%m-%d}.csv": rows[columns] for day, rows in week.groupby("Date")}
    assert counts(agency, files | {"OOS 2024-01-08.csv": week[columns][:0]}) == listed(week)


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        (
            "buses 2024-01-31.csv",
            "Bus,Description,In service since\n1,Low floor,2019-05-01\n",
            "vehicles",
        ),
        (
            "oos 2024-01-31.csv",
            "Bus,Out of service,Back in service\n1,2024-01-30 08:15,\n",
            "work orders",
        ),
        ("oos.csv", "Date,Bus,Hours down\n2024-01-30,1,3.5\n2024-01-30,2,4\n", "work orders"),
        (
            "monday.csv",
            "Date,Bus,Days out\n2024-01-30,1,3\n2024-01-30,2,4\n",
            "out of service list",
        ),
    ],
)
def test_a_short_file_of_one_day(agency, name, text, kind):
    assert f"{name}: {kind}" in agency.cli("init", agency.file(name, text)).output


def test_faults_on_one_day_each_are_no_list(agency):
    faults = LISTS.assign(Bus=np.random.default_rng(2).integers(101, 131, len(LISTS)))
    assert "export.csv: failures" in agency.cli("init", agency.file("export.csv", faults)).output
