import numpy as np

from carbarn.clean.models.long_outages import suspect_lengths


def test_ordinary_tails_raise_no_suspicion():
    rng, alarms = np.random.default_rng(0), 0
    for case in range(600):
        count, shape = int(rng.choice([60, 300, 4000])), rng.uniform(0.5, 1.8)
        lengths = rng.lognormal(0, shape, count) if case % 2 else rng.weibull(shape, count)
        left = 730 * rng.random(count)
        lengths *= rng.choice([1, 3, 12])
        is_open = left + lengths > 730
        found = suspect_lengths(lengths[~is_open], 730 - left[is_open], 730)
        alarms += min(found.long_from, found.open_from) < np.inf
    assert alarms <= 3


def test_a_few_very_long_or_long_open_orders_stand_out():
    lengths = np.random.default_rng(1).lognormal(0.5, 0.9, 4000)
    assert suspect_lengths(np.append(lengths, [150, 200, 300]), np.ones(9), 730).long_from == 150
    assert suspect_lengths(lengths, np.array([1, 2, 4, 30, 35, 40, 45.0]), 730).open_from == 30
