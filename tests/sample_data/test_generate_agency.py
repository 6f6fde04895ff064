from pathlib import Path

import pytest
from pytest import approx

from carbarn.sample_data import generate_agency as truth

AGENCY = Path(truth.__file__).parent / "agency"


def test_the_generator_gives_the_committed_exports(tmp_path):
    def lines(inbox):
        return {path.name: path.read_bytes().splitlines() for path in inbox.iterdir()}

    truth.generate(tmp_path)
    assert lines(tmp_path) == lines(AGENCY / "inbox")
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 1_900_000


@pytest.mark.parametrize(
    ("lives", "per_day", "tolerance"),
    [(truth.BUS_LIVES, 1, 0.07), (truth.TRAM_LIVES_HOURS, 24, 0.15)],
)
def test_fits_recover_the_simulated_fleets(sample, lives, per_day, tolerance):
    for fleet, models in lives.items():
        for model, life in zip(("interval", "duration"), models, strict=True):
            fit = sample("agency").row(f"from fits where fleet = '{fleet}' and model = '{model}'")
            assert (fit["shape"], fit["scale"] * per_day) == approx(life, rel=tolerance)


def test_fits_recover_the_simulated_subsystems(sample):
    for name, life in truth.LRV_LIVES_MILES.items():
        fit = sample("agency").row(
            f"from fits where fleet = 'lrv' and subsystem = '{name.lower()}'"
        )
        assert (fit["shape"], fit["scale"]) == approx(life, rel=0.2)


def test_the_planted_faults_are_the_only_ones_found(sample):
    agency = sample("agency")
    refused = agency.column("select regexp_extract(record, 'W\\d+') from rejects order by 1")
    assert refused == ["W90001", "W90002", "W90003", "W90004"]
    assert set(agency.column("select vehicle_id from odometer_repairs")) == {"3407", "3412"}
    rise = agency.row("select subsystem, batch, since from rising_faults")
    assert (rise["subsystem"], rise["batch"]) == ("accessibility", "2019 D60")
    assert "2025-04-20" <= rise["since"] <= "2025-05-10"


def test_every_kind_of_decision_has_an_answer(sample):
    agency = sample("agency")
    recommended = agency.column("select fleet from fleet_sizes where is_recommended order by 1")
    assert recommended == ["diesel", "electric"]
    assert set(agency.column("select decision from maintenance_plan")) == {"run", "hold"}
    assert (
        agency.value("select subsystem from replacement_plan where status = 'replace'") == "brakes"
    )
    assert set(agency.column("select status from park_sizes")) == {"ok"}
    assert "simulated" in agency.value("select settings from runs")


def test_the_bus_fleets_are_believable(sample):
    diesel, electric = sample("agency").rows("from fleet_plans order by fleet")
    for plan in (diesel, electric):
        assert max(plan["fleet_size"], plan["current_size"]) <= 1.35 * plan["required"]
    assert 1 <= diesel["fleet_size"] - diesel["current_size"] <= 5
    assert electric["current_size"] - electric["fleet_size"] >= 3
