from datetime import datetime, timedelta

import pytest

from carbarn.errors import InputError
from carbarn.gates.models.chain import trouble_rate

HALL = "[gates.hall]\nunits = 3\narrivals_per_hour = 2627\nservice_per_hour = 1500\n"
GIVEN = HALL + "mcbf = 9999\n"
COSTS = """
[gates.hall.costs]
unit_cost = 23000
life_years = 10
discount_rate = 0.1
spares_share = 0.055
operating_cost = 4100
scheduled_hours = 36
wage_per_hour = 15.66
passengers_per_year = 2700000
"""
RECORDS = '[gates.hall.records]\nfleet = "gates"\npassengers_per_day = 7000\n'
START = datetime(2024, 3, 1, 8)


def source(kind, days):
    as_of = (START + timedelta(days)).isoformat()
    return f'as_of = {as_of}\n[[source]]\nkind = "{kind}"\nfiles = "inbox/*"\nfleet = "gates"\n'


def orders(days):
    """One 15-minute repair a day, and an hour of preventive work."""
    lines = ["vehicle_id,started_at,ended_at,category"]
    for day in range(days):
        start = START + timedelta(day)
        lines.append(f"G{day % 3},{start},{start + timedelta(minutes=15)},corrective")
        lines.append(f"G1,{start + timedelta(hours=22)},{start + timedelta(hours=23)},preventive")
    return "\n".join(lines)


def test_heimanns_runs_as_a_workspace(sample):
    heimann = sample("heimann")
    hourly = (
        "select round(100 * trouble_rate, 4) from gate_trouble where minutes = 60 order by area"
    )
    assert heimann.column(hourly) == [2.9016, 9.0128, 1.2418, 1.2418]
    assert heimann.value("select count(*) from gate_trouble") == 4 * 12
    totals = heimann.column("select round(total_cost, 2) from gate_costs order by area, method")
    assert totals == [26684.06, 28375.50, 27404.33, 30536.33, 27709.96, 30841.96]
    trade_off = (
        "select round(value, 1) from gate_trade_offs where area = 'run_1' order by varied_value"
    )
    assert heimann.column(trade_off)[:2] == [9818.2, 3950.5]
    assert "2.90% of 60-minute peaks" in heimann.summary
    assert "down to an MCBF of 9,819" in heimann.summary


def test_trouble_rate_is_the_area_as_configured(agency):
    agency.settings(GIVEN + "repair_minutes = 12\npeak_minutes = 45").run()
    row = agency.row("from gate_trouble where minutes = 120")
    assert (
        row["trouble_rate"] == row["trouble_rate_with_repair"] == pytest.approx(0.02251, abs=1e-6)
    )
    assert row["trouble_rate_without_repair"] == pytest.approx(0.098011, abs=1e-6)
    assert row["dependability"] == 1 - row["trouble_rate"]
    assert agency.value("select trouble_rate from gate_areas") == agency.value(
        "select trouble_rate from gate_trouble where minutes = 45"
    )


def test_too_few_units_is_certain_trouble_with_a_cure(agency):
    settings = GIVEN.replace("units = 3", "units = 1") + "target_trouble_rate = 0.03"
    summary = agency.settings(settings).run()
    assert set(agency.column("select trouble_rate from gate_trouble")) == {1}
    assert "Trouble is certain" in summary
    assert "It would take 3 gates." in summary


def test_sensitivity_to_a_cost_input_and_to_the_peak(agency):
    varied = "repair_minutes = 12\nsensitivity = { operating_cost = [3100], peak_minutes = [120] }"
    agency.settings(GIVEN + varied + COSTS).run()
    query = "from gate_sensitivity where input = '{}' and not is_current"
    assert round(agency.row(query.format("operating_cost"))["total_cost"], 2) == 23684.06
    assert round(agency.row(query.format("peak_minutes"))["trouble_rate"], 5) == 0.02251


def test_9999_minutes_means_no_repair_and_costs_no_more(agency):
    agency.settings(
        GIVEN + "repair_minutes = 12\nsensitivity.repair_minutes = [9999]" + COSTS
    ).run()
    row = agency.row("from gate_sensitivity where input = 'repair_minutes' and not is_current")
    assert (round(row["trouble_rate"], 6), round(row["total_cost"], 2)) == (0.029016, 26684.06)


def test_the_cheapest_layout_can_be_more_gates_of_a_worse_make(agency):
    makes = """
off_peak_repair_minutes = 12
[gates.hall.makes]
sturdy = { mcbf = 100000, unit_cost = 80000 }
basic = { mcbf = 4000, unit_cost = 5000 }
"""
    summary = agency.settings(GIVEN + "target_trouble_rate = 0.03" + COSTS + makes).run()
    layouts = agency.rows("select make, units, is_cheapest from gate_layouts order by total_cost")
    assert [tuple(row.values()) for row in layouts] == [
        ("basic", 4, True),
        ("current", 3, False),
        ("sturdy", 2, False),
    ]
    assert "4 gates of basic" in summary


def test_mcbf_and_repair_time_from_work_orders(agency):
    agency.file("inbox/orders.csv", orders(40))
    agency.settings(source("work_orders", 40) + HALL + RECORDS + "repairs_during_peak = true").run()
    area = agency.row("from gate_areas")
    assert (area["failures"], area["mcbf_source"]) == (40, "work_orders")
    assert (area["mcbf"], area["repair_minutes"]) == pytest.approx((7000, 15))
    # Garwood's limits for a count of 40 are 28.58 and 54.47.
    bounds = (280_000 / 54.47, 280_000 / 28.58)
    assert (area["mcbf_low"], area["mcbf_high"]) == pytest.approx(bounds, rel=1e-3)
    assert area["trouble_rate"] == pytest.approx(trouble_rate(3, 2627, 1500, 7000, 60, 15))


def test_mcbf_from_a_failure_log_refreshes_but_not_on_silence(agency):
    log = [f"G{day % 3},{START + timedelta(day)}" for day in range(40)]
    agency.file("inbox/log.csv", "\n".join(["vehicle_id,failed_at", *log]))
    agency.settings(source("failures", 44) + HALL + RECORDS).run()
    assert agency.value("select mcbf from gate_areas") == pytest.approx(7000 * 44 / 40)
    summary = agency.settings(source("failures", 400) + HALL + RECORDS).run()
    assert agency.value("select mcbf from gate_areas") == pytest.approx(7000 * 39 / 40)
    assert "failure log stops on 2024-04-09" in summary


def test_thin_records_keep_their_rows_and_stop_no_other_area(agency):
    agency.file("inbox/orders.csv", orders(3))
    agency.settings(source("work_orders", 3) + HALL + RECORDS + GIVEN.replace("hall", "east")).run()
    east, hall = agency.rows("from gate_trouble where minutes = 60 order by area")
    assert east["trouble_rate"] == pytest.approx(0.029016, abs=1e-6)
    assert hall["trouble_rate"] is None
    assert "too few failures" in hall["status"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (HALL, "give mcbf"),
        (GIVEN + COSTS, "off_peak_repair_minutes"),
        (GIVEN + "sensitivity = { mcfb = [1] }", 'Did you mean "mcbf"'),
        (GIVEN + "sensitivity = { units = [2.5] }", "units to 2.5"),
        (GIVEN + "sensitivity = { unit_cost = [1] }", "needs its costs"),
        (GIVEN + "target_trouble_rate = 3", "less than 1"),
        (GIVEN + "makes.other.mcbf = 5", "need a target"),
    ],
)
def test_settings_that_cannot_work_are_explained(agency, settings, message):
    with pytest.raises(InputError, match=message):
        agency.settings(settings).run()
