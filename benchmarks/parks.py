"""Time every table of a three-type park of 10,000 vehicles: `python benchmarks/parks.py`."""

import statistics
import tempfile
import time
from pathlib import Path

from carbarn.decide import parks
from carbarn.models.k_out_of_n import ReadyCount, park_availability
from carbarn.settings import Settings
from carbarn.stage import Stage

REPEATS = 5
# Felea's three types: vehicles, failures and repairs as (shape, scale), and a made-up price.
TYPES = {
    "ULF": (1500, (0.97, 298), (1.4, 9.95), 2.5),
    "KT4D": (2500, (1.135, 92.6), (1.03, 9.2), 1.2),
    "T4D": (6000, (1.05, 81.4), (1.27, 14.5), 0.9),
}


def all_tables(required, is_priced):
    types = {
        name: {
            "owned": owned,
            "failures": {"shape": failures[0], "scale": failures[1]},
            "repairs": {"shape": repairs[0], "scale": repairs[1]},
            "price": price if is_priced else None,
        }
        for name, (owned, failures, repairs, price) in TYPES.items()
    }
    settings = Settings.model_validate({"park": {"large": {"required": required, "types": types}}})
    with tempfile.TemporaryDirectory() as name, Stage(Path(name), Path(name), settings) as stage:
        parks.decide(stage)


def median_seconds(work):
    seconds = []
    for _ in range(REPEATS):
        ReadyCount.binomial.cache_clear()
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


if __name__ == "__main__":
    cases = {
        "exact availability": lambda: park_availability(
            7000, [1500, 2500, 6000], [0.893, 0.777, 0.619]
        ),
        "every table, both methods": lambda: all_tables(7000, is_priced=False),
        "and a purchase of about 170": lambda: all_tables(7000, is_priced=True),
        "and a purchase of about 1,800": lambda: all_tables(8000, is_priced=True),
    }
    for label, work in cases.items():
        print(f"{label:32}{median_seconds(work):7.3f} s")
