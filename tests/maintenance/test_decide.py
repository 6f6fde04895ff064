import math
from pathlib import Path

import pytest
from pytest import approx

SCRANTON = Path(__file__).parents[2] / "sample_data" / "scranton"
PAPER = (SCRANTON / "carbarn.toml").read_text(encoding="utf-8")
RECORDS = PAPER.partition("[fleet.lrv.maintenance]")[0]
SHARES = "repair_cost = 77.25\ndiagnosis_cost = 9.01\nremoval_share = 0.5\nbackup_reliability = 0.7"
LINE = f"""{RECORDS}[fleet.lrv.maintenance]
{SHARES}
stations = "stations.csv"
cost_per_distance = 7
headway_minutes = 6
value_of_time = 5
"""
COUNTS = "station,distance_from_previous,boardings,alightings\nA,,100,0\nB,1,8,88\nC,3,0,20\n"


@pytest.fixture
def lrv(agency):
    for export in (SCRANTON / "inbox").iterdir():
        agency.file(f"inbox/{export.name}", export.read_bytes())
    return agency.settings(PAPER)


def append(agency, name, rows):
    agency.file(name, (agency.root / name).read_text() + rows)


def test_scranton_vehicle_3400(sample):
    plan = sample("scranton").row("from maintenance_plan")
    assert (plan["decision"], plan["weakest_subsystem"]) == ("run", "propulsion")
    assert (plan["status"], plan["is_upper_bound"]) == ("ok", False)
    assert plan["reliability"] == approx(0.83774, abs=5e-6)
    assert plan["critical_reliability"] == approx(0.63948, abs=5e-6)
    assert plan["expected_cost_run"] == approx(89.9367, abs=5e-5)
    assert plan["expected_cost_hold"] == approx(119.4525, abs=5e-5)
    assert plan["distance_to_maintenance"] == approx(409.8, abs=0.05)
    assert plan["conditional_distance_to_maintenance"] == approx(703.0, abs=0.05)
    assert plan["next_run_reliability"] == approx(0.99359, abs=5e-6)
    # At 100 miles a day from the evening of 15 October.
    assert plan["maintenance_on"] == "1979-10-19"
    assert plan["conditional_maintenance_on"] == "1979-10-22"


def test_scranton_subsystems_and_run_length(sample):
    scranton = sample("scranton")
    each = scranton.column("select reliability from maintenance_subsystems order by subsystem")
    assert each == approx([0.97641, 0.94757, 0.97054, 0.93293], abs=5e-6)
    assert scranton.value("select run_distance from maintenance_costs") == approx(8.986, abs=5e-4)


def test_scranton_summary_says_that_nothing_wears_out(sample):
    scranton = sample("scranton")
    assert "410 miles" in scranton.summary
    assert "earlier maintenance cannot lower the failure rate" in scranton.summary
    assert scranton.column("select status from replacement_plan") == ["no benefit"] * 4


def test_scranton_2300_miles_at_the_printed_critical_reliability(lrv):
    summary = lrv.settings(PAPER.replace("# critical_reliability", "critical_reliability")).run()
    plan = lrv.row("from maintenance_plan")
    assert plan["distance_to_maintenance"] == approx(2336.8, abs=0.05)
    assert plan["conditional_distance_to_maintenance"] == approx(2683.8, abs=0.05)
    assert "the costs alone give 63.9%" in summary


def test_sensitivity_covers_the_five_parameters(sample):
    scranton = sample("scranton")
    base = scranton.column("select critical_reliability from maintenance_sensitivity where is_base")
    assert base == approx([0.63948] * 5, abs=5e-6)

    def at(condition):
        return scranton.row(f"from maintenance_sensitivity where {condition}")

    doubled = at("parameter = 'headway_minutes' and factor = 2")
    assert doubled["critical_reliability"] == approx(0.7 - 9.01 / (77.25 + 143.25))
    no_removals = at("parameter = 'removal_share' and value = 0")
    assert no_removals["critical_reliability"] == approx(0.7 - 9.01 / 77.25)
    assert at("parameter = 'backup_reliability' and value = 1")["vehicles_held"] == 1


def test_the_backup_may_have_its_own_removal_share(lrv):
    lrv.settings(PAPER + "backup_removal_share = 1\n").run()
    held = lrv.value("select expected_cost_hold from maintenance_plan")
    assert held == approx(0.3 * (286.28 + 9.01) + 0.7 * (65.78 + 9.01))


def test_holding_that_never_pays(lrv):
    summary = lrv.settings(PAPER.replace("9.01", "500")).run()
    plan = lrv.row("from maintenance_plan")
    assert (plan["decision"], plan["distance_to_maintenance"]) == ("run", None)
    assert "Holding never pays" in summary


def test_holding_that_always_pays(lrv):
    summary = lrv.settings(PAPER.replace("9.01", "0").replace("0.70", "1")).run()
    plan = lrv.row("from maintenance_plan")
    assert (plan["decision"], plan["distance_to_maintenance"]) == ("hold", 0)
    assert "Holding always pays" in summary


def test_a_critical_reliability_is_enough_without_costs(lrv):
    lrv.settings(RECORDS + "[fleet.lrv.maintenance]\ncritical_reliability = 0.9").run()
    plan = lrv.row("from maintenance_plan")
    assert (plan["decision"], plan["expected_cost_run"]) == ("hold", None)


@pytest.mark.parametrize(
    ("stations", "setting", "passengers"),
    [
        (COUNTS, "", (100 + 3 * 20) / 4),
        ("station,distance_from_start,load\nA,10,100\nB,11,20\nC,14,\n", "", (100 + 3 * 20) / 4),
        (COUNTS, "delays_waiting_passengers = true", (108 + 3 * 20) / 4),
    ],
)
def test_costs_from_a_line_profile(lrv, stations, setting, passengers):
    lrv.file("stations.csv", stations)
    lrv.settings(LINE + setting).run()
    costs = lrv.row("select run_cost, delay_cost from maintenance_costs")
    assert costs == approx({"run_cost": 4 * 7, "delay_cost": passengers * 0.1 * 5})


@pytest.mark.parametrize(
    ("stations", "complaint"),
    [
        (COUNTS.replace("B,1,8,88", "B,1,8,150"), "line 3: more passengers have alighted"),
        (COUNTS.replace("B,1,", "B,,"), "line 3: distance_from_previous is blank"),
        (COUNTS.replace("A,,", "A,2,"), "line 2: the first station"),
        ("station,distance_from_start,load\nA,0,9\nB,2,9\nC,1,\n", "line 4: distance_from_start"),
        ("station,miles,load\nA,0,9\nB,2,9\n", "gives the line no length"),
        ("station,distance_from_start\nA,0\nB,2\n", "gives no passengers"),
    ],
)
def test_a_faulty_line_profile_is_explained(lrv, stations, complaint):
    lrv.file("stations.csv", stations)
    result = lrv.settings(LINE).cli("run")
    assert result.exit_code == 2
    assert f"stations.csv {complaint}" in " ".join(result.output.split())


def test_an_age_that_is_only_a_lower_bound_is_flagged(lrv):
    append(lrv, "inbox/odometer.csv", "3401,1979-10-14 18:00,70000\n3401,1979-10-15 18:00,70100\n")
    summary = lrv.run()
    plan = lrv.row("from maintenance_plan where vehicle_id = '3401'")
    assert plan["is_upper_bound"] and "lower bound" in plan["status"]
    assert "only an upper bound" in summary


def test_a_subsystem_without_a_model_is_flagged(lrv):
    append(lrv, "inbox/failures.csv", "3400,1979-10-15 09:00,hvac,49950\n")
    lrv.run()
    plan = lrv.row("from maintenance_plan")
    assert plan["reliability"] == approx(0.83774, abs=5e-6)
    assert plan["is_upper_bound"] and "no model (hvac)" in plan["status"]


def test_an_old_reading_is_flagged(lrv):
    lrv.settings("as_of = 1979-10-25T00:00:00\n" + PAPER).run()
    plan = lrv.row("from maintenance_plan")
    assert plan["is_upper_bound"] and "due since then" in plan["status"]


def test_models_in_miles_are_not_applied_to_ages_in_days(agency):
    agency.file(
        "inbox/failures.csv",
        "vehicle_id,failed_at,subsystem\n1,2024-01-05 08:00,doors\n1,2024-02-05 08:00,brakes\n",
    )
    source = '[[source]]\nkind = "failures"\nfiles = "inbox/failures.csv"\nfleet = "lrv"\n'
    summary = agency.settings(source + PAPER[PAPER.index("[fleet.lrv.subsystems]") :]).run()
    plan = agency.row("from maintenance_plan")
    assert (plan["reliability"], plan["decision"]) == (None, None)
    assert "no run-or-hold decision" in summary


def test_a_fleet_without_odometers_gets_days_and_no_distance(agency):
    days = [1, 3, 8, 12, 19, 21, 28]
    rows = [
        f"{car},2024-{month:02}-{day:02} {8 + car + month:02}:00,doors"
        for car in range(1, 4)
        for month in (1, 2, 3)
        for day in days[: len(days) - car + 1]
    ]
    agency.file("inbox/failures.csv", "\n".join(["vehicle_id,failed_at,subsystem", *rows]))
    agency.settings("""
        [[source]]
        kind = "failures"
        files = "inbox/failures.csv"
        [fleet.all.maintenance]
        critical_reliability = 0.5
    """).run()
    fit = agency.row("from fits where model = 'subsystem'")
    plan = agency.row("from maintenance_plan where vehicle_id = '1'")
    assert (plan["unit"], plan["distance_to_maintenance"]) == ("days", None)
    assert plan["days_to_maintenance"] == approx(fit["scale"] * math.log(2) ** (1 / fit["shape"]))


def test_preventive_replacement_needs_no_records(agency):
    summary = agency.settings("""
        [fleet.lrv.subsystems]
        Brakes = { shape = 2.5, scale = 1000 }
        doors = { shape = 0.9, scale = 1000 }
        wheels = { shape = 3, scale = 1000 }
        [fleet.lrv.replacement]
        brakes = { planned_cost = 1, unplanned_cost = 5 }
        door = { planned_cost = 1, unplanned_cost = 5 }
    """).run()
    plan = {row["subsystem"]: row for row in agency.rows("from replacement_plan")}
    assert plan["brakes"]["replace_at"] == approx(493.05, abs=0.005)
    assert plan["brakes"]["cost_rate"] == approx(0.003462, abs=5e-7)
    assert plan["doors"]["status"] == "no benefit"
    assert plan["wheels"]["status"].startswith("no costs")
    assert 'Did you mean "doors"?' in summary


def test_replacement_costs_default_to_the_maintenance_costs(lrv):
    lrv.settings(PAPER.replace("shape = 0.94", "shape = 3")).run()
    brakes = lrv.row("from replacement_plan where subsystem = 'brakes'")
    assert (brakes["status"], brakes["is_cost_derived"]) == ("replace", True)
    assert (brakes["planned_cost"], brakes["unplanned_cost"]) == approx((77.25, 148.875))
