"""What an export's cuts hide, against a simulated shop whose every outage is known."""

import numpy as np
import pytest

from carbarn.clean.models.export_cuts import OutageLengths

DAYS, OUTAGES_A_DAY, MEAN_DAYS = 1000, 40, 10


@pytest.fixture(scope="module")
def shop():
    rng = np.random.default_rng(1)
    left = rng.uniform(-200, DAYS, (DAYS + 200) * OUTAGES_A_DAY)
    returned = left + rng.exponential(MEAN_DAYS, len(left))
    is_exported = (left >= 0) & (returned <= DAYS)
    return left, returned, OutageLengths.of((returned - left)[is_exported], DAYS)


@pytest.mark.parametrize("days", [0, 5, 20])
def test_the_share_missing_is_the_exponential_tail_and_what_each_cut_lacks(shop, days):
    left, returned, lengths = shop
    assert lengths.missing(days) == pytest.approx(np.exp(-days / MEAN_DAYS), abs=0.01)
    for moment, is_missing in ((days, left < 0), (DAYS - days, returned > DAYS)):
        is_out = (left <= moment) & (moment < returned)
        assert lengths.missing(days) == pytest.approx(is_missing[is_out].mean(), abs=0.06)


def test_days_near_a_cut_are_left_out_and_later_ones_made_up_for(shop):
    shares = shop[2].seen_shares(np.array([-5.0, 10, 30, 100]))
    assert shares == pytest.approx([1, 0, 1 - np.exp(-3), 1], abs=0.01)


def test_open_orders_are_missed_only_where_the_shop_should_have_some(shop):
    lengths = shop[2]
    assert lengths.usually_out == pytest.approx(OUTAGES_A_DAY * MEAN_DAYS, rel=0.02)
    assert lengths.lacks_open_orders(3, days_since_last_start=0)
    assert not lengths.lacks_open_orders(380, days_since_last_start=0)
    assert not lengths.lacks_open_orders(0, days_since_last_start=80)


def test_too_few_outages_say_nothing():
    assert OutageLengths.of(np.ones(29), DAYS) is None
