"""Time 500 Weibull fits of 200 simulated lives each: `python benchmarks/fits.py`.

SurPyval is timed too if it is installed.
"""

import statistics
import time
from contextlib import suppress

import numpy as np
from lifelines import WeibullFitter

from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull_fit import fit_weibull

GROUPS, LIVES = 500, 200


def with_carbarn(samples):
    return [fit_weibull(Lifetimes(*sample)).model.shape for sample in samples]


def with_lifelines(samples):
    return [WeibullFitter().fit(*sample).rho_ for sample in samples]


def timed(fitter, samples):
    started = time.perf_counter()
    shapes = fitter(samples)
    return time.perf_counter() - started, np.array(shapes)


def main():
    rng = np.random.default_rng(0)
    lives = 8000 * rng.weibull(rng.uniform(0.7, 3, (GROUPS, 1)), (GROUPS, LIVES))
    limits = rng.uniform(0, 30_000, lives.shape)
    samples = list(zip(np.minimum(lives, limits), lives <= limits, strict=True))
    peers = {"lifelines": with_lifelines}
    with suppress(ImportError):
        from surpyval import Weibull

        peers["SurPyval"] = lambda given: [Weibull.fit(x, c=1 - ended).beta for x, ended in given]
    own_seconds = statistics.median(timed(with_carbarn, samples)[0] for _ in range(5))
    own_shapes = np.array(with_carbarn(samples))
    print(f"{GROUPS} fits of {LIVES} lives\n  {'carbarn':10}{own_seconds:8.3f} s")
    for name, fitter in peers.items():
        seconds, shapes = timed(fitter, samples)
        print(
            f"  {name:10}{seconds:8.3f} s  {seconds / own_seconds:,.0f} x as long; shapes differ "
            f"by at most {np.abs(shapes / own_shapes - 1).max():.0e}"
        )


if __name__ == "__main__":
    main()
