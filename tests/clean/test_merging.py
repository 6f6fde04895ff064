"""The array models of cleaning, against loops over one order at a time."""

import numpy as np
import pytest

from carbarn.clean.models import DAY
from carbarn.clean.models.long_outages import SuspectLengths
from carbarn.clean.models.outages import NEVER, UNSPECIFIED, Orders, Outages
from carbarn.clean.models.peak_counts import out_at_peak
from carbarn.clean.models.spells import spells_of
from carbarn.clean.models.suspects import REASONS, suspect_reasons
from carbarn.fleets.models import spell_tallies

START, STEP = 19_000 * DAY, DAY // 4
UNTIL = START + 200 * DAY


def random_orders(seed, count=400):
    """On a grid, so that many touch or start together."""
    rng = np.random.default_rng(seed)
    started = START + STEP * rng.integers(0, 800, count)
    ended = started + STEP * rng.integers(0, np.where(rng.random(count) < 0.05, 200, 8))
    ended[(ended > UNTIL) | (rng.random(count) < 0.005)] = NEVER
    vehicles = rng.choice([0, 1, 5, 300, 301, 70_000][: 4 + seed % 3], count)
    work_types, is_dated = rng.integers(0, UNSPECIFIED + 1, count), rng.random(count) < 0.5
    return Orders(
        vehicles, started, ended, work_types, np.arange(count), is_dated, started, started * np.nan
    )


def listed(rows):
    return list(zip(*(column.tolist() for column in rows.columns().values()), strict=True))


def spells_by_hand(orders, until):
    outages = []
    for vehicle, start, *kind, end in sorted((*o[:2], o[3], o[5], o[2]) for o in listed(orders)):
        if outages and outages[-1][0] == vehicle and start <= outages[-1][2]:
            outages[-1][2] = max(outages[-1][2], end)
        else:
            outages.append([vehicle, start, end, *kind])
    for (vehicle, left, back, work, dated), after in zip(
        outages, [*outages[1:], [-1]], strict=True
    ):
        _, leaves, _, next_work, next_dated = (
            after if after[0] == vehicle else (0, NEVER, 0, UNSPECIFIED, True)
        )
        for start, end, rank, is_out, is_dated in (
            (left, back, work, True, dated),
            (back, leaves, next_work, False, dated and next_dated),
        ):
            if start <= (last := until[vehicle]):
                days = (min(end, last) - start) / DAY
                yield start, min(end, last), days, vehicle, rank, is_out, end > last, is_dated


def random_spells(seed):
    until = np.where(np.arange(70_001) == 1, START + 90 * DAY, UNTIL)
    orders = random_orders(seed)
    return spells_of(orders, until, lambda at: at), spells_by_hand(orders, until)


@pytest.mark.parametrize("seed", range(6))
def test_spells_have_the_times_and_the_work_types_of_their_orders(seed):
    spells, expected = random_spells(seed)
    assert listed(spells) == list(expected)


@pytest.mark.parametrize("seed", range(3))
def test_spells_stop_at_a_gap_and_none_begins_in_one(seed):
    spells, gaps = random_spells(seed)[0], [(19_050, 19_070), (19_150, 19_201)]
    expected, days_in_gaps = [], np.zeros(2)
    for start, end, days, vehicle, work, is_out, is_censored, is_dated in listed(spells):
        for first, stop in gaps:
            days_in_gaps[int(is_out)] += max(min(end / DAY, stop) - max(start / DAY, first), 0)
        if any(first <= start / DAY < stop for first, stop in gaps):
            continue
        if cuts := [first * DAY for first, _ in gaps if start < first * DAY <= end]:
            end, is_censored = cuts[0] - DAY * is_dated, True
            days = max(end - start, 0) / DAY
        expected.append((start, end, days, vehicle, work, is_out, is_censored, is_dated))
    assert listed(spells.outside(gaps)) == expected
    assert spells.days_within(gaps) == pytest.approx(days_in_gaps)


@pytest.mark.parametrize("seed", range(6))
def test_a_suspect_is_long_or_long_open_or_covers_two_visits(seed):
    orders = random_orders(seed, 150)
    until, expected = np.minimum(orders.returned_at, UNTIL), []
    for (vehicle, start, end, _, _, is_dated, *_), last in zip(listed(orders), until, strict=True):
        days = (last - start) / DAY + (1 if is_dated else 0.05)
        is_inside = (orders.left_at > start + 2 * DAY) & (orders.returned_at < last - 2 * DAY)
        visits = set(orders.left_at[is_inside & (orders.vehicle == vehicle)] // DAY)
        expected.append(
            "covers other orders"
            if days >= 10 and len(visits) >= 2
            else "long open"
            if end == NEVER and days >= 12
            else "very long"
            if days >= 20
            else None
        )
    reasons = suspect_reasons(orders, np.full(70_001, UNTIL), SuspectLengths(20, 12, 10))
    assert [REASONS[reason] for reason in reasons] == expected
    assert "covers other orders" in expected


@pytest.mark.parametrize("seed", range(3))
def test_each_origin_has_the_spells_and_the_days_that_were_known_by_then(seed):
    spells, origins = random_spells(seed)[0], range(19_060, 19_200, 30)
    tally = spell_tallies.by_origin(spells, origins)
    for number, day in enumerate(origins):
        is_known = (tally["origin"] == number) | ((tally["origin"] < number) & ~tally["is_running"])
        begun = spells[spells.started_at < day * DAY]
        is_over = begun.ended_at < day * DAY
        days = np.where(is_over, begun.days, day - begun.started_at / DAY - begun.is_dates_only)
        counts = tally["spells"] * is_known
        assert (counts.sum(), counts @ tally["is_event"]) == (
            len(begun),
            (is_over & ~begun.is_censored).sum(),
        )
        assert counts @ (tally["days"] * tally["is_out"]) == pytest.approx(days @ begun.is_out)


def test_the_week_counts_who_was_out_as_each_slot_began():
    spells = random_spells(0)[0]
    outages = Outages(spells.vehicle, spells.started_at, spells.ended_at, spells.work_type)
    outages = outages[spells.is_out]
    # Day 18,995 is a Monday.
    moments = 18_995 * DAY + np.arange(30 * 1008) * (DAY // 144)
    is_out = (outages.left_at[:, None] <= moments) & (moments < outages.returned_at[:, None])
    expected = [is_out[outages.work_type == n].sum(0).reshape(30, -1).sum(0) for n in range(5)]
    assert np.array_equal(spell_tallies.out_by_clock(outages, 5), expected)


def test_peak_windows_count_in_any_order():
    """A load chart that runs past midnight gives its small hours last."""
    one = np.zeros(1, dtype=np.int64)
    outage = Outages(one, one + START + DAY // 24, one + START + DAY // 12, one)
    most, mean = out_at_peak(outage, one + START // DAY, [(1380, 1440), (60, 120)])
    assert (most[0], mean[0]) == (1, 0.5)
