"""Is a size right, or else marked doubtful, when the paperwork has an office's habits?

    python benchmarks/trust.py [RUNS]

Each simulated export goes through `carbarn init` and a run, with only `required` set. It prints the
tables in docs/record-checks.md.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from simulated_depots import DEPOTS, Depot, exported_orders, known_settings, operate, true_need
from simulated_paperwork import Habits, office_exports

import carbarn
from carbarn.setup.workspace_files import initialise

DAYS, FIRST_SEED = 730, 26_000
DEPOT = Depot(owned=104, failure_rate=0.07, repair_days=1.5, inspections=2)
WAITING = Depot(owned=115, failure_rate=0.07, repair_days=1, wait_days=2)
HABITS = {
    "exact": (DEPOT, Habits()),
    "exact, fuel log": (DEPOT, Habits(fuel_log=True)),
    "opening and start of work": (WAITING, Habits(work_starts=True)),
    "closed on Fridays": (DEPOT, Habits("on Fridays")),
    "closed on Fridays, fuel log": (DEPOT, Habits("on Fridays", fuel_log=True)),
    "the same, half the buses logged": (
        DEPOT,
        Habits("on Fridays", fuel_log=True, logged_vehicles=0.5),
    ),
    "closed each morning": (DEPOT, Habits("each morning")),
    "closed each morning, fuel log": (DEPOT, Habits("each morning", fuel_log=True)),
    "closed in batches": (DEPOT, Habits("in batches")),
    "closed days late": (DEPOT, Habits("days late")),
    "closed days late, no road calls": (DEPOT, Habits("days late", road_calls=0)),
    "closed days late, fuel log": (DEPOT, Habits("days late", fuel_log=True)),
    "defects stay open": (DEPOT, Habits(defects=0.02)),
    "defects stay open, priority": (DEPOT, Habits(defects=0.02, priority=True)),
    "defects stay open, fuel log": (DEPOT, Habits(defects=0.02, fuel_log=True)),
    "all at once, fuel log": (
        WAITING,
        Habits("on Fridays", 0.02, True, work_starts=True, fuel_log=True),
    ),
}
# A daily log tells only the day of a return, so a size this near the need counts as right.
RIGHT_WITHIN = 4


def answer(files, settings):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name, rows in files.items():
            rows.to_csv(root / name, index=False)
        initialise([root / name for name in files], root / "depot")
        with (root / "depot/carbarn.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n[fleet.all]\n{settings}")
        carbarn.run(root / "depot")
        return carbarn.query("select fleet_size, trust from fleet_plans", root / "depot").iloc[0]


def main(runs):
    print("| habit | need | size | doubtful | wrong and sound |\n|---|---|---|---|---|")
    for place, (name, (depot, habits)) in enumerate(HABITS.items()):
        rows = []
        for seed in range(FIRST_SEED + 100 * place, FIRST_SEED + 100 * place + runs):
            files = office_exports(operate(depot, DAYS, seed), depot, DAYS, habits, seed)
            rows.append(answer(files, f"required = {depot.required}\n"))
        found, need = pd.DataFrame(rows), true_need(depot, depot.required + 15)
        is_sound = found.trust == "sound"
        is_wrong = (found.fleet_size - need).abs() > RIGHT_WITHIN
        cells = (
            name,
            need,
            f"{found.fleet_size.mean():.1f}",
            (~is_sound).sum(),
            (is_wrong & is_sound).sum(),
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    clean = {
        (name, seed): answer(
            {"orders.csv": exported_orders(depot, export, seed)}, known_settings(depot, export)
        )
        for name, (depot, export) in DEPOTS.items()
        for seed in range(FIRST_SEED, FIRST_SEED + runs)
        if name != "short of vehicles"
    }
    doubted = [name for (name, _), found in clean.items() if found.trust != "sound"]
    print(f"\nFalse doubts: {len(doubted)} of {len(clean)} clean histories. {', '.join(doubted)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
