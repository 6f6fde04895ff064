"""Promised against delivered, for the calibrated method and its rivals.

    python benchmarks/calibration.py [--horizon 30] [--development] [--orders work_orders.csv]
    python benchmarks/calibration.py --closed-loop [--runs 8]

Every fleet goes through `carbarn.run` with default settings. The rivals are scored on the same
daily counts, origins and days as the published backtest. The closed loop instead runs each
simulated depot again at the size that carbarn recommended.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_depots import DEPOTS, exported_orders, known_settings, true_coverage, true_need
from simulated_fleets import (
    CHERRY_DIESEL,
    DEVELOPMENT,
    HELD_OUT,
    ONE_MINUTE,
    Scenario,
    simulate_orders,
)

import carbarn
from carbarn.fleets.models.fleet_size import independent_fleet_size, unavailability
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.outages.models import backtest

CONFIDENCE = 0.95
FIRST_SEED = 70_000
BASELINE = "last 90 days"


def percentile(counts):
    return np.quantile(counts, CONFIDENCE, method="higher")


def smoothed_level_with_errors(past, horizon):
    """An exponentially weighted level, plus a quantile of its own errors over the horizon."""
    level = pd.Series(past).ewm(halflife=14).mean().to_numpy()
    leads = range(1, min(horizon, len(past) // 2) + 1)
    errors = np.concatenate([past[14 + lead :] - level[14:-lead] for lead in leads])
    return np.ceil(level[-1] + np.quantile(errors, CONFIDENCE))


RIVALS = {
    "smoothed level": smoothed_level_with_errors,
    "all history": lambda past, horizon: percentile(past),
    BASELINE: lambda past, horizon: percentile(past[-90:]),
}


def run_workspace(orders, settings, tables):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        orders.to_csv(root / "orders.csv", index=False)
        source = '[[source]]\nkind = "work_orders"\nfiles = "orders.csv"\n'
        (root / "carbarn.toml").write_text(source + settings, encoding="utf-8")
        carbarn.run(root)
        return [carbarn.query(f"from {table}", root) for table in tables]


def copies(scenario, seeds):
    """Independent fleets, each named for its seed."""
    fleets = [simulate_orders(scenario, seed).assign(fleet=f"f{seed}") for seed in seeds]
    orders = pd.concat(fleets)
    return orders.assign(vehicle_id=orders.fleet + "-" + orders.vehicle_id.astype(str))


def scores(name, orders, peak, horizon):
    settings = "".join(
        f"[fleet.{fleet}]\nhorizon_days = {horizon}\npeak = {list(peak)}\n"
        'service_hours = "00:00-24:00"\n'
        for fleet in orders.fleet.unique()
    )
    tables = ["daily_availability order by day", "backtest_origins", "backtest_days"]
    daily, origins, scored = run_workspace(orders, settings, tables)
    for fleet, days in daily[daily.is_complete].groupby("fleet"):
        out, dates = days.out_of_service.to_numpy(float), pd.to_datetime(days.day)
        made = origins[origins.fleet == fleet].pivot(
            index="origin", columns="method", values="allowance"
        )
        made = made[made.calibrated.notna()]
        leads = np.array([(dates - pd.Timestamp(origin)).dt.days for origin in made.index])
        is_scored = (leads >= 0) & (leads < horizon)
        is_scored &= days.day.isin(scored[scored.fleet == fleet].day).to_numpy()
        for rival, allow in RIVALS.items():
            made[rival] = [allow(out[lead < 0], horizon) for lead in leads]
        results = {
            method: backtest.score(out, allowed.to_numpy(float), is_scored, CONFIDENCE)
            for method, allowed in made.dropna(axis=1).items()
        }
        for method, score in results.items():
            loss = score.pinball_loss / results[BASELINE].pinball_loss
            yield {"fleets": name, "method": method, "relative_loss": loss} | score._asdict()


def report(rows):
    table = pd.DataFrame(rows)
    for group in ("fleets", "method"):
        part = table[table.method == "calibrated"] if group == "fleets" else table
        summary = part.groupby(group, sort=False).agg(
            runs=("delivered", "size"),
            delivered=("delivered", "mean"),
            worst=("delivered", "min"),
            below_92=("delivered", lambda shares: (shares < 0.92).sum()),
            relative_loss=("relative_loss", "mean"),
            loss=("pinball_loss", "mean"),
            spares=("mean_spares", "mean"),
        )
        print(summary.round(3).to_string(), end="\n\n")


def binomial_errors(horizon):
    """The size for 500 where vehicles are independent and the peak is one minute long."""
    truth = independent_fleet_size(
        500, unavailability(*(Weibull(*p) for p in CHERRY_DIESEL.values()))
    )
    for vehicles, days in ((695, 120), (695, 365), (695, 730), (200, 730)):
        scenario = replace(Scenario(**CHERRY_DIESEL), vehicles=vehicles, days=days)
        first = FIRST_SEED + days + vehicles
        orders = copies(scenario, range(first, first + 20))
        settings = "".join(
            f"[fleet.{fleet}]\nrequired = 500\nhorizon_days = {horizon}\n"
            f'peak = {list(ONE_MINUTE)}\nwear = "calendar"\n'
            for fleet in orders.fleet.unique()
        )
        (sizes,) = run_workspace(orders, settings, ["fleet_sizes where method = 'calibrated'"])
        errors = sizes.fleet_size / truth - 1
        print(
            f"binomial, {vehicles} vehicles for {days} days: mean error {errors.mean():+.2%}, "
            f"largest {errors.abs().max():.2%}, {(errors.abs() <= 0.01).sum()} of 20 within 1%"
        )


def followed_advice(name, runs):
    """One row for each history of this depot: what carbarn said, and what that would deliver."""
    depot, export = DEPOTS[name]
    first = FIRST_SEED + 1000 * list(DEPOTS).index(name)
    tables = [
        "fleet_plans join fleet_sizes using (fleet, method) join backtests using (fleet, method)"
    ]
    for seed in range(first, first + runs):
        settings = f"[fleet.all]\n{known_settings(depot, export)}"
        (plans,) = run_workspace(exported_orders(depot, export, seed), settings, tables)
        plan = plans.iloc[0]
        size, prompt = int(plan.fleet_size), int(plan.size_without_waiting)
        need = true_need(depot, size)
        yield {
            "depot": name,
            "need": need,
            "size": size,
            "error": size - need,
            "bounds_hold": plan.fleet_size_low <= need <= plan.fleet_size_high,
            "bounds_width": plan.fleet_size_high - plan.fleet_size_low,
            "backtest": plan.delivered,
            "covers": true_coverage(replace(depot, owned=size)),
            "error_without_waiting": prompt
            - true_need(replace(depot, wait_days=0, bays=None), prompt),
        }


def closed_loop(runs):
    table = pd.DataFrame(row for name in DEPOTS for row in followed_advice(name, runs))
    means = table.groupby("depot", sort=False).mean()
    means["worst_covers"] = table.groupby("depot").covers.min()
    print(means.round(3).to_string(), end="\n\n")
    print(table.drop(columns=["depot", "need", "size"]).mean().round(3).to_string())
    print(f"{(table.error.abs() <= 2).sum()} of {len(table)} sizes are within 2 vehicles")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--horizon", type=int, default=30)
    parser.add_argument("--runs", type=int, default=5, help="simulated fleets for each scenario")
    parser.add_argument("--development", action="store_true", help="not the held-out scenarios")
    parser.add_argument("--binomial", action="store_true", help="sizes where the binomial is true")
    parser.add_argument("--closed-loop", action="store_true", help="run depots at the size advised")
    parser.add_argument("--orders", type=Path, help="score these real work orders instead")
    options = parser.parse_args()
    rows = []
    if options.closed_loop:
        closed_loop(options.runs)
    elif options.binomial:
        binomial_errors(options.horizon)
    elif options.orders:
        orders = pd.read_csv(options.orders, dtype=str).assign(fleet="all")
        for name, peak in (("default peak", Scenario().peak), ("all day", ["00:00-24:00"])):
            report(scores(name, orders, peak, options.horizon))
    else:
        scenarios = DEVELOPMENT if options.development else HELD_OUT
        for number, (name, scenario) in enumerate(scenarios.items()):
            first = FIRST_SEED + 1000 * number
            orders = copies(scenario, range(first, first + options.runs))
            rows += scores(name, orders, scenario.peak, options.horizon)
        report(rows)


if __name__ == "__main__":
    main()
