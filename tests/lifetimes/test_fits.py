import pandas as pd
import pytest
from lifelines import WeibullFitter

from tests.agency import ORDERS_SOURCE
from tests.simulated_fleets import renewal_orders

TRUTHS = {
    "diesel": ((1.2222, 9.72101), (0.74144, 2.5643)),
    "electric": ((1.11141, 10.1719), (0.5597, 3.5595)),
    "quick": ((0.8, 6.0), (1.3, 0.9)),
}


def fleet_orders(name, seed, **size):
    orders = renewal_orders(seed, *TRUTHS[name], **size)
    return orders.assign(fleet=name, vehicle_id=name + orders.vehicle_id)


def test_dates_alone_give_back_the_truth(agency):
    orders = pd.concat(fleet_orders(name, seed, vehicles=400) for seed, name in enumerate(TRUTHS))
    for column in ("started_at", "ended_at"):
        orders[column] = orders[column].dt.date
    agency.file("inbox/orders.csv", orders)
    agency.settings(ORDERS_SOURCE).run()
    for fit in agency.rows("from fits"):
        truth = TRUTHS[fit["fleet"]][fit["model"] == "duration"]
        assert (fit["shape"], fit["scale"]) == pytest.approx(truth, rel=0.07), fit
        assert fit["goodness_of_fit"] == "good"
        assert fit["hazard"] == ("rising" if truth[0] > 1 else "falling")
    assert agency.column("select is_different from fleet_comparisons") == [True] * 6
    assert (
        agency.value("select max(abs(kaplan_meier - fitted_survival)) from survival_curves") < 0.02
    )


def test_timed_fits_equal_lifelines_and_a_thin_fleet_stops_no_other(agency):
    thin = fleet_orders("electric", 1, vehicles=1).head(3)
    agency.file("inbox/orders.csv", pd.concat([fleet_orders("quick", 2), thin]))
    agency.settings(ORDERS_SOURCE).run()
    for model, state in (("interval", "in_service"), ("duration", "out_of_service")):
        spells = agency.frame(
            f"from spells where fleet = 'quick' and state = '{state}' and days > 0"
        )
        peer = WeibullFitter().fit(spells.days, ~spells.is_censored)
        fit = agency.row(f"from fits where fleet = 'quick' and model = '{model}'")
        assert (fit["shape"], fit["scale"]) == pytest.approx((peer.rho_, peer.lambda_), rel=2e-3)
        bounds = peer.summary.loc["rho_", ["coef lower 95%", "coef upper 95%"]].tolist()
        assert [fit["shape_low"], fit["shape_high"]] == pytest.approx(bounds, rel=3e-3)
    for fit in agency.rows("from fits where fleet = 'electric'"):
        assert (fit["shape"], fit["status"][:7]) == (None, "too few")
