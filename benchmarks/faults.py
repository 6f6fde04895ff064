"""How often a rise is found where there is none, and where a subsystem's rate has tripled.

    python -m benchmarks.faults [FLEETS [WORKSPACE...]]

The fleets are simulated. Each workspace's published failures are also tried at past dates, with
their subsystems shuffled.
"""

import sys

import numpy as np

import carbarn
from carbarn.faults.models.rises import Faults, rises

SHARES = {"engine": 0.25, "doors": 0.2, "brakes": 0.15, "hvac": 0.15, "air": 0.1, "tires": 0.1}
SHARES |= {"body": 0.05}


def simulated(seed, size=100, days=900, yearly=12, bunching=0.0, factor=1.0, risen=100):
    """Vehicles differ and hvac has a season. With `bunching`, each subsystem has good and bad
    weeks with that variance, and three faults in ten come back within days. Doors fail `factor`
    times as often on the first `risen` vehicles for the last 60 days.
    """
    random, ago, found = np.random.default_rng(seed), np.arange(days), []
    for name, share in SHARES.items():
        rates = np.outer(random.gamma(4, 1 / 4, size), np.full(days, yearly * share / 365))
        if name == "hvac":
            rates *= 1 + 0.8 * np.cos(2 * np.pi * (ago / 365 + random.random()))
        if name == "doors":
            rates[:risen, :60] *= factor
        if bunching:
            rates *= random.gamma(1 / bunching, bunching, days // 7 + 1)[ago // 7]
        vehicles, when = np.nonzero(random.random(rates.shape) < rates)
        again = np.flatnonzero(random.random(len(when)) < 0.3 * bool(bunching))
        vehicles = np.append(vehicles, vehicles[again])
        when = np.append(when, when[again] - random.integers(1, 10, len(again)))
        found.append(Faults(when, vehicles, np.full(len(when), name)).among(when >= 0))
    faults = Faults(*map(np.concatenate, zip(*found, strict=True)))
    return faults, (np.arange(size) // 20).astype(str), np.ones((size, days), dtype=bool)


def shuffled(workspace, runs):
    """The share of runs in which a subsystem is said to rise."""
    log = carbarn.query("select vehicle_id, failed_at, subsystem from failures", workspace)
    ids, vehicles = np.unique(log["vehicle_id"].to_numpy(str), return_inverse=True)
    days = log["failed_at"].to_numpy("M8[D]").astype(int)
    batches, alarms = np.array([name[:-2] for name in ids]), 0
    for seed in range(runs):
        random = np.random.default_rng(seed)
        last = random.integers(days.min() + 180, days.max() + 1)
        names = random.permutation(log["subsystem"].to_numpy(str))
        faults = Faults(last - days, vehicles, names).among(days <= last)
        is_watched = np.ones((len(ids), last - days.min() + 1), dtype=bool)
        alarms += any(rise.subsystem for rise in rises(faults, batches, is_watched))
    return alarms / runs


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    print("fleet | false alarms | tripling found | found in a batch of 20")
    for options in (
        {},
        {"bunching": 0.3},
        {"size": 40, "yearly": 6},
    ):
        false = np.mean([bool(rises(*simulated(seed, **options))) for seed in range(runs)])
        found = [
            np.mean(
                [
                    any(r.subsystem == "doors" for r in rises(*simulated(seed, **options | more)))
                    for seed in range(runs)
                ]
            )
            for more in ({"factor": 3}, {"factor": 3, "risen": 20})
        ]
        print(options, *(f"{share:.1%}" for share in (false, *found)), sep=" | ")
    for workspace in sys.argv[2:]:
        print(workspace, f"shuffled: {shuffled(workspace, runs):.1%}")
