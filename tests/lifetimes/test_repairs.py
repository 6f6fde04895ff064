import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import xlogy

from carbarn.formulas import fit_weibull
from tests.simulated_failures import events, moment, readings, sources

CHOSEN = "from repair_models where is_chosen"


def test_a_patched_part_wears_out(agency):
    agency.file("inbox/failures.csv", events(1, 2, 30_000, 40, 150_000, kept=1))
    agency.file("inbox/odometer.csv", readings(40, 150_000))
    summary = agency.settings(sources("failures", "odometer")).run()
    assert "wears out; a repair leaves it as bad as old" in summary
    chosen = agency.row(CHOSEN)
    assert (chosen["model"], chosen["restoration"]) == ("power_law", 0)
    assert (chosen["shape"], chosen["scale"]) == approx((2, 30_000), rel=0.1)
    assert agency.value("select max(failures_per_vehicle) from mean_cumulative") == approx(25, 0.1)
    ahead = agency.value("select sum(expected_failures) from vehicle_rates")
    assert ahead == approx(40 * (153**2 - 150**2) / 30**2, rel=0.1)
    assert agency.value("select count(*) from warnings where severity <> 'detail'") == 0


def test_bad_vehicles_are_named_and_not_taken_for_bad_repairs(agency):
    rates = np.array([4.0] * 5 + [0.7] * 45)
    log = events(2, 1, 4000, 50, 90_000, rates=rates).drop(columns="odometer")
    agency.file("inbox/failures.csv", log)
    summary = agency.settings(sources("failures")).run()
    assert "Some vehicles are worse" in summary and "soon after a repair" not in summary
    assert agency.value("select shape from fits") == approx(1, abs=0.06)
    rows = agency.frame("from vehicle_rates order by vehicle_id::int")
    assert rows.is_outlier.tolist() == (rates > 1).tolist()
    assert rows.rate_ratio[:5].mean() == approx(4 / rates.mean(), rel=0.1)
    assert agency.value("select deviance_saved from rate_backtests") > 0.25


def test_a_rare_failure_counts_the_vehicles_that_never_had_it(agency):
    log = events(3, 1, 40_000, 1000, 20_000).drop(columns="odometer")
    agency.file("inbox/failures.csv", log)
    assert "Add a roster" in agency.settings(sources("failures")).run()
    assert agency.value("select mean from fits") == approx(400, rel=0.15)


def test_another_fleets_ids_are_named_with_a_cure_that_works(agency):
    cars = events(4, 1, 2000, 40, 60_000).drop(columns="odometer")
    buses = events(5, 1, 60_000, 150, 60_000).drop(columns="odometer")
    for log, first in ((cars, 4100), (buses, 8100)):
        log["vehicle_id"] = first + log.vehicle_id.astype(int)
    agency.file("inbox/failures.csv", cars)
    agency.settings(sources("failures")).run()
    own_mean = agency.value("select mean_between_failures from fits")

    agency.file("inbox/failures.csv", pd.concat([cars, buses]))
    summary = agency.run()
    assert "The 40 that begin with 4" in summary and 'add "8*" to' in summary
    assert "well above the fleet's rate" not in summary
    # The news quotes the figure that the summary leads with, not the renewal model's.
    fit = agency.row("from fits")
    assert fit["mean_between_failures"] != approx(fit["mean"])
    assert agency.value("select after from changes") == fit["mean_between_failures"]

    summary = agency.settings(sources("failures") + 'ignore_vehicles = ["8*"]\n').run()
    assert "two fleets" not in summary
    assert agency.value("select mean_between_failures from fits") == approx(own_mean)


def test_slips_within_the_fleets_own_numbers_get_a_warning(agency):
    log = events(4, 1, 2000, 40, 60_000).drop(columns="odometer")
    log["vehicle_id"] = 4100 + log.vehicle_id.astype(int)
    slips = np.arange(len(log)) % 40 == 0
    log.loc[slips, "vehicle_id"] = 10 * log.vehicle_id[slips] + np.arange(slips.sum()) % 10
    agency.file("inbox/failures.csv", log)
    assert "appear only once or twice" in agency.settings(sources("failures")).run()


def test_odometers_that_never_advance_give_lives_in_days(agency):
    log = events(6, 1, 4000, 10, 60_000).assign(odometer=5000)
    agency.file("inbox/failures.csv", log)
    assert "one odometer whatever their date" in agency.settings(sources("failures")).run()
    assert agency.column("select distinct unit from lives") == ["days"]


def test_one_failure_each_and_no_roster_gets_a_reason(agency):
    rows = "".join(f"{bus},2024-01-{bus:02} 08:00\n" for bus in range(1, 21))
    agency.file("inbox/failures.csv", "vehicle_id,failed_at\n" + rows)
    assert "add a roster" in agency.settings(sources("failures")).run()
    for table, estimate in (("repair_models", "scale"), ("vehicle_rates", "rate_ratio")):
        row = agency.row(f"select distinct {estimate} as estimate, status[:7] as why from {table}")
        assert row == {"estimate": None, "why": "too few"}


def test_a_table_of_ages_with_counts_is_fitted_as_its_rows_would_be(agency):
    lives, counts = [300, 500, 700, 900, 1000], [2, 5, 9, 6, 8]
    table = pd.DataFrame({"life": lives, "is_censored": [0, 0, 0, 0, 1], "count": counts})
    agency.file("inbox/lifetimes.csv", table)
    costs = 'unit = "hours"\n[fleet.all.replacement.fan]\nplanned_cost = 1\nunplanned_cost = 5'
    summary = agency.settings(sources("lifetimes") + costs).run()
    flags = np.repeat(["Failed"] * 4 + ["Suspended"], counts)
    model = fit_weibull(np.repeat(lives, counts), flags).model
    fit = agency.row("from fits")
    assert (fit["shape"], fit["scale"]) == approx((model.shape, model.scale))
    assert (fit["events"], fit["censored"], fit["unit"]) == (22, 8, "hours")
    assert "and wears out" in summary and "Replacing it at" in summary
    assert "Subsystems: Weibull plot" in (agency.root / "results/report.html").read_text("utf-8")


@pytest.mark.parametrize("flag", ["maybe", 2, None, float("nan")])
def test_a_flag_that_says_neither_is_refused(flag):
    with pytest.raises(ValueError, match="says neither failed nor still running"):
        fit_weibull([1, 2, 3, 4, 5, 6], [0, 0, 0, 0, 0, flag])


@pytest.mark.parametrize(
    ("file", "expected"),
    [("shock_absorbers.csv", (3.16047, 27718.7)), ("generator_fans.csv", (1.05845, 26296.8))],
)
def test_textbook_tables(real_data, agency, file, expected):
    assert agency.cli("init", real_data / "textbook" / file).exit_code == 0
    agency.run()
    assert tuple(agency.row("select shape, scale from fits").values()) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("ages_from", ["odometer", "vehicles"])
def test_valve_seats(real_data, agency, ages_from):
    table = pd.read_csv(real_data / "textbook/valve_seats.csv")
    # Two engines had two seats replaced on one day, which a log would take for one report.
    sooner = pd.to_timedelta(table.groupby(["engine", "days", "event"]).cumcount() + 1, "s")
    table["at"] = (100 * table.days).map(moment) - sooner * (table.event != "end")
    ends, failed = table[table.event == "end"], table[table.event != "end"]
    log = pd.DataFrame({"vehicle_id": failed.engine, "failed_at": failed["at"]})
    if ages_from == "odometer":
        last = pd.DataFrame(
            {"vehicle_id": ends.engine, "read_at": ends["at"], "odometer": ends.days}
        )
        ages = pd.concat([last.assign(read_at=moment(0), odometer=0), last])
    else:
        ages = pd.DataFrame({"vehicle_id": ends.engine, "entered_on": moment(0).date()})
        ages["retired_on"] = ends["at"].dt.date
    agency.file("inbox/failures.csv", log)
    agency.file(f"inbox/{ages_from}.csv", ages)
    agency.settings("repeat_report_hours = 0\n" + sources("failures", ages_from)).run("2023-06-01")
    for age, expected in ((300, (0.46341, 0.10961)), (653.5, (1.54269, 0.31166))):
        row = agency.row(f"from mean_cumulative where age <= {age} order by age desc limit 1")
        assert (row["failures_per_vehicle"], row["standard_error"]) == approx(expected, rel=1e-4)
    fit = agency.row("from repair_models where model = 'power_law' and not do_vehicles_differ")
    assert (fit["shape"], fit["scale"]) == approx((1.39958, 553.643), rel=0.003)


def test_torontos_cars_differ_and_the_forecast_knows_which(real_data, agency):
    agency.cli("init", real_data / "toronto-streetcars/ttc-streetcar-delay-data-2019.xlsx")
    settings = (agency.root / "carbarn.toml").read_text()
    summary = agency.settings(settings.replace("# keep =", "keep =")).run()
    assert "Some vehicles are worse" in summary and "soon after a repair" not in summary
    assert "Its ids look like two fleets. The 312 that begin with 4 fail" in summary
    assert agency.value("select deviance_saved from rate_backtests") > 0.28

    failures, cut = agency.frame("from failures"), pd.Timestamp("2019-09-01")
    agency.run("2019-09-01")
    said = agency.frame("from vehicle_rates").set_index("vehicle_id")
    after = failures[failures.failed_at.between(cut, cut + pd.Timedelta(days=30))]
    seen = after.vehicle_id.value_counts().reindex(said.index, fill_value=0)
    own, alike = (
        (xlogy(seen, seen / expected) - seen + expected).sum()
        for expected in (said.expected_failures, said.failures.mean() * 30 / 243)
    )
    assert own < 0.72 * alike
