from benchmarks.simulated_fleets import Scenario, simulate_orders
from carbarn.fleets.backtesting import kept_origins
from carbarn.outages.models import backtest
from tests.agency import ORDERS_SOURCE

ORIGINS = "from backtest_origins order by all"


def test_only_origins_whose_past_changed_are_calibrated_again(agency, monkeypatch):
    calibrated, calibrate = [], backtest.calibrate
    monkeypatch.setattr(backtest, "calibrate", lambda *a: calibrated.append(1) or calibrate(*a))
    fitted, fit = [], kept_origins.fit_past_models
    monkeypatch.setattr(kept_origins, "fit_past_models", lambda *a: fitted.append(1) or fit(*a))
    orders = simulate_orders(Scenario(vehicles=60, days=300), 0)
    agency.file("inbox/a.csv", orders)
    agency.settings(f"{ORDERS_SOURCE}[fleet.all]\nrequired = 50\nhorizon_days = 30").run()
    assert len(calibrated) == 8

    agency.file("inbox/night.csv", "vehicle_id,started_at,ended_at\n1,2021-10-29 08:00,\n")
    agency.run()
    assert (len(calibrated), len(fitted)) == (8, 1)

    late = "".join(f"{vehicle},2021-09-10 08:00,2021-09-25 08:00\n" for vehicle in range(20))
    agency.file("inbox/b.csv", f"vehicle_id,started_at,ended_at\n{late}")
    agency.run()
    assert (len(calibrated), len(fitted)) == (8 + 2, 2)
    kept = agency.rows(ORIGINS)
    assert agency.cli("run", "--rebuild").exit_code == 0
    assert agency.rows(ORIGINS) == kept and len(calibrated) == 10 + 8
