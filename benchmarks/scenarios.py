"""Score scenarios against simulated depots that are really changed that way, and time one.

Run `python benchmarks/scenarios.py [SEEDS]`. It prints the table in docs/planning.md.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from simulated_depots import Depot, Export, exported_orders, known_settings, true_need

import carbarn

SHOPS = {
    "room for all": (
        Depot(owned=120),
        [{"required": 100}, {"failure_factor": 1.3}, {"repair_factor": 0.7}, {"bays": 14}],
    ),
    "15 bays, 80% busy": (
        Depot(owned=115, bays=15, repair_law=("gamma", 1.5)),
        [{"required": 88}, {"failure_factor": 1.1}, {"repair_factor": 0.8}, {"bays": 20}],
    ),
    "8 bays, weekdays": (
        Depot(
            owned=115,
            bays=8,
            repair_days=0.7,
            repair_law=("gamma", 1.5),
            wait_days=0.5,
            is_weekday_shop=True,
        ),
        [{"required": 88}, {"bays": 10}],
    ),
    "waits for parts": (
        Depot(owned=120, wait_days=2.5),
        [{"waiting_factor": 0.5}, {"waiting_factor": 0}, {"repair_factor": 1.5}],
    ),
}


def changed(depot, levers):
    return replace(
        depot,
        required=levers.get("required", depot.required),
        bays=levers.get("bays", depot.bays),
        failure_rate=depot.failure_rate * levers.get("failure_factor", 1),
        repair_days=depot.repair_days * levers.get("repair_factor", 1),
        wait_days=depot.wait_days * levers.get("waiting_factor", 1),
    )


def run(root, depot, export, seed, scenarios=()):
    (root / "inbox").mkdir(parents=True)
    exported_orders(depot, export, seed).to_csv(root / "inbox/orders.csv", index=False)
    lines = ['[[source]]\nkind = "work_orders"\nfiles = "inbox/*"\n[fleet.all]']
    lines += [known_settings(depot, export), f"bays = {depot.bays}" * bool(depot.bays)]
    for number, levers in enumerate(scenarios):
        lines += [f'[scenario.{number}]\nfleet = "all"', *(f"{k} = {v}" for k, v in levers.items())]
    (root / "carbarn.toml").write_text("\n".join(lines))
    carbarn.run(root)
    return carbarn.query("from scenarios", root)


def main(folder, seeds):
    print("| shop | change | true need | mean answer | bounds hold it |\n|---|---|---|---|---|")
    for place, (shop, (depot, scenarios)) in enumerate(SHOPS.items()):
        runs = [run(folder / f"{place}-{n}", depot, Export(), n, scenarios) for n in range(seeds)]
        for number, rows in pd.concat(runs).groupby("scenario"):
            levers, mean = scenarios[int(number)], rows.fleet_size.mean()
            need = true_need(changed(depot, levers), near=round(mean))
            held = (
                (rows.fleet_size_low <= need) & (rows.fleet_size_high.fillna(need) >= need)
            ).sum()
            change = ", ".join(f"`{key} = {value}`" for key, value in levers.items())
            print(f"| {shop} | {change} | {need} | {mean:.1f} | {held} of {seeds} |", flush=True)

    run(folder / "large", Depot(required=420, owned=500, bays=75), Export(days=1096), 0)
    began = time.perf_counter()
    asked = ["what-if", "all", "--required", "440", "--failure-factor", "1.05"]
    subprocess.run([sys.executable, "-m", "carbarn", *asked], cwd=folder / "large", check=True)
    print(f"500 vehicles and three years, with bays: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 8)
