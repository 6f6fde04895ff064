"""Time every table of a three-type park of 10,000 vehicles: `python benchmarks/parks.py`."""

import statistics
import time

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.parks.independent import park_tables
from carbarn.parks.inputs import ParkInputs, ParkType
from carbarn.parks.models.k_out_of_n import ReadyCount, park_availability
from carbarn.parks.settings import Park, VehicleType

REPEATS = 5
# Felea's three types: vehicles, failure and repair models, and a made-up price.
TYPES = {
    "ULF": (1500, Weibull(0.97, 298), Weibull(1.4, 9.95), 2.5),
    "KT4D": (2500, Weibull(1.135, 92.6), Weibull(1.03, 9.2), 1.2),
    "T4D": (6000, Weibull(1.05, 81.4), Weibull(1.27, 14.5), 0.9),
}


def all_tables(required, is_priced):
    types = []
    for name, (owned, failures, repairs, price) in TYPES.items():
        given = VehicleType(fleet=name, price=price if is_priced else None)
        types.append(ParkType(name, given, owned, failures, repairs, problem=None))
    park = Park(required=required, types={kind.name: kind.given for kind in types})
    return park_tables(ParkInputs("large", park, required, types, load_chart=[]))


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
