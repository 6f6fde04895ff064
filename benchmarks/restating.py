"""Sizes for depots whose past differs from their future, against what they will really need.

    python -m benchmarks.restating [RUNS]

It prints the table in docs/changes.md.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import carbarn
from benchmarks.simulated_depots import (
    FIRST_DAY,
    UNCHANGED,
    Depot,
    Export,
    Past,
    exported_orders,
    exported_roster,
    operate,
    true_coverage,
    true_need,
)
from benchmarks.simulated_paperwork import Habits, fuel_log

DAYS, FIRST_SEED = 900, 28_000
DEPOT = Depot(owned=125, failure_rate=0.06, repair_days=2)
KINDS = {"orders.csv": "work_orders", "roster.csv": "vehicles", "fuel.csv": "activity"}


class History(NamedTuple):
    past: Past = UNCHANGED
    is_dated: bool = False  # the settings say when the service changed
    is_logged: bool = False
    garages: tuple[int, ...] = ()


HISTORIES = {
    "steady, fuel log": History(is_logged=True),
    "service rose from 64, 90 days ago": History(Past(service=(810, 64)), is_dated=True),
    "the same, read from a fuel log": History(Past(service=(810, 64)), is_logged=True),
    "service fell from 100, 90 days ago": History(Past(service=(810, 100)), is_dated=True),
    "the same, read from the fuel log": History(Past(service=(810, 100)), is_logged=True),
    "a campaign ended 300 days ago": History(Past(campaign=(250, 600, 7))),
    "a campaign is running": History(Past(campaign=(840, 1200, 7))),
    "50 worn buses replaced 150 days ago": History(Past(renewal=(750, 50))),
    "two garages that lend no spares": History(garages=(48, 32)),
}


def garage(depot, required):
    return replace(depot, required=required, owned=round(depot.owned * required / depot.required))


def workspace(depot, history, seed):
    """Its files by name, and its settings."""
    past, export = history.past, Export(days=DAYS)
    settings = f"[fleet.all]\nrequired = {depot.required}\n"
    files = {"orders.csv": exported_orders(depot, export, seed, past)}
    if history.garages:
        parts = [
            exported_orders(garage(depot, own), export, seed + 50 * n)
            for n, own in enumerate(history.garages)
        ]
        files["orders.csv"] = pd.concat(
            rows.assign(garage=f"G{n}", vehicle_id=rows.vehicle_id + 1000 * n)
            for n, rows in enumerate(parts)
        )
        each = ", ".join(f"G{n} = {own}" for n, own in enumerate(history.garages))
        settings += f"garages = {{ {each} }}\n"
    if past.renewal[1]:
        files["roster.csv"] = exported_roster(depot, past)
    if history.is_logged:
        orders, rng = operate(depot, DAYS, seed, past), np.random.default_rng(seed)
        service = np.where(np.arange(DAYS) < past.service[0], past.service[1], depot.required)
        log = fuel_log(orders, replace(depot, required=service), DAYS, Habits(), rng)
        files["fuel.csv"] = pd.DataFrame({"vehicle_id": log.Unit - 100, "ran_at": log.Fueled})
    if history.is_dated:
        until = (FIRST_DAY + pd.Timedelta(days=past.service[0])).date()
        settings += f"required_before = [{{ until = {until}, required = {past.service[1]} }}]\n"
    sources = "".join(f'[[source]]\nkind = "{KINDS[name]}"\nfiles = "{name}"\n' for name in files)
    return files, sources + settings


def need_apart(depot, garages, confidence=0.95):
    """The fewest vehicles that cover independent garages all together."""
    parts = [garage(depot, required) for required in garages]
    sizes = [true_need(part, part.required + 10, confidence) for part in parts]

    def together(sizes):
        return np.prod(
            [true_coverage(replace(p, owned=n)) for p, n in zip(parts, sizes, strict=True)]
        )

    while together(sizes) < confidence:
        sizes = max(np.add(sizes, np.eye(len(sizes), dtype=int)).tolist(), key=together)
    return sum(sizes)


def answer(files, settings):
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in files.items():
            rows.to_csv(Path(folder, name), index=False)
        Path(folder, "carbarn.toml").write_text(settings, encoding="utf-8")
        carbarn.run(folder)
        return carbarn.query(
            "from fleet_plans join fleet_sizes using (fleet, method, fleet_size)", folder
        )


def main(runs):
    print("| history | need | size | bounds hold it |\n|---|---|---|---|")
    for place, (name, history) in enumerate(HISTORIES.items()):
        seeds = range(FIRST_SEED + 100 * place, FIRST_SEED + 100 * place + runs)
        found = pd.concat(answer(*workspace(DEPOT, history, seed)) for seed in seeds)
        need = need_apart(DEPOT, history.garages) if history.garages else true_need(DEPOT, 95)
        held = ((found.fleet_size_low <= need) & (need <= found.fleet_size_high)).sum()
        print(f"| {name} | {need} | {found.fleet_size.mean():.1f} | {held} of {runs} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
