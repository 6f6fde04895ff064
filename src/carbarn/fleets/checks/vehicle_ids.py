"""Ids that may be no vehicles of their own: unlike the rest, or stopping as others start."""

import json
import re
from datetime import timedelta

import numpy as np
from scipy.special import gammaln, ndtri

from carbarn.clean.models import Floats, Integers
from carbarn.fleets.checks.outcome import Checked, Outcome
from carbarn.fleets.models.turnover import changeover
from carbarn.fleets.records import EPOCH
from carbarn.time_units import DAY
from carbarn.wording import counted, listed, toml_key

FEWEST_OUTAGES = 30
# A series of ids is unlike the main one by this factor, and a lone id by the second.
SERIES_MULTIPLE, LONE_MULTIPLE = 3, 5
CHANCE = 0.002
CHANGED_SHARE = 0.4
ON_ROSTER = Outcome("passed", "The roster lists every id.")


def unlike_ids(checked: Checked) -> Outcome:
    """Components and support vehicles come in far less often, or stay far longer."""
    fleet, outages = checked.fleet, checked.outages
    if not fleet.unlisted:
        return ON_ROSTER
    if len(outages) < FEWEST_OUTAGES:
        return Outcome("untested", f"It needs {FEWEST_OUTAGES} outages in the last year.")
    numbers, own, counts = np.unique(outages.vehicle, return_inverse=True, return_counts=True)
    ids = np.array([fleet.vehicle_ids[number] for number in numbers.tolist()])
    lengths = outages.returned_at - outages.left_at
    in_order = np.sort(lengths)
    ranks = sum(np.searchsorted(in_order, lengths, side) for side in ("left", "right")) / 2
    excess = np.bincount(own, ranks / len(lengths) - 0.5)
    first, last = np.full(len(ids), np.inf), np.full(len(ids), -np.inf)
    np.minimum.at(first, own, outages.left_at)
    np.maximum.at(last, own, outages.left_at)
    span = last.max() - first.min()

    _, series = np.unique([_series(name) for name in ids], return_inverse=True)
    is_main = series == np.bincount(series, counts).argmax()
    usual_length, usual_count = np.median(lengths[is_main[own]]), np.median(counts[is_main])
    is_unlisted = np.isin(numbers, list(fleet.unlisted))
    # Rank sums show that outages are longer, whatever their distribution.
    is_long = 2 * np.bincount(own, lengths >= LONE_MULTIPLE * usual_length) > counts
    is_odd = is_long & is_long[_longer_than_chance(counts / 2 - excess, counts)].any()
    for number in np.unique(series[~is_main]):
        is_in = series == number
        is_longer = excess[is_in].sum() > -ndtri(CHANCE) * np.sqrt(counts[is_in].sum() / 12)
        is_longer &= np.median(lengths[is_in[own]]) >= SERIES_MULTIPLE * usual_length
        # A batch that has just come, or has gone, had less time for its outages.
        expected = usual_count * (last[is_in].max() - first[is_in].min()) / max(span, 1)
        is_rarer = SERIES_MULTIPLE * counts[is_in].mean() <= expected >= 2 * SERIES_MULTIPLE
        # As SHOP among numbers.
        is_word = not re.search(r"\d", ids[is_in][0]) and re.search(r"\d", ids[is_main][0])
        is_odd[is_in] |= bool(is_longer or is_rarer or is_word)
    if not (is_odd := is_odd & is_unlisted).any():
        return Outcome("passed", "No id that a roster lacks is unlike the rest.")
    names, odd = ids[is_odd].tolist(), is_odd[own]
    message = (
        f"{counted(len(names), 'id')} ({listed(names, 4)}) may be no revenue vehicles: they have "
        f"{counts[is_odd].mean():,.0f} outages each, of {np.median(lengths[odd]) / DAY:,.1f} days, "
        f"where others have {usual_count:,.0f} of {usual_length / DAY:,.1f}."
    )
    cure = (
        f"If they are not, set ignore_vehicles = {json.dumps(names, ensure_ascii=False)} on the "
        "source. If they are, list them in a roster."
    )
    found = checked.failed(message, cure, least=1 - checked.peak_share(outages[odd]))
    counted_now = np.setdiff1d(numbers[is_odd], list(fleet.silent))
    return found._replace(owned=0 if fleet.settings.owned else len(counted_now))


def _longer_than_chance(ranks_from_top: Floats, counts: Integers) -> Integers:
    """n uniform ranks sum to under s with a chance of at most s^n / n!, which is close where it
    matters. Of many ids, Benjamini and Hochberg's rule picks those below chance."""
    chances = counts * np.log(np.maximum(ranks_from_top, 1e-9)) - gammaln(counts + 1)
    in_order, places = np.argsort(chances), np.arange(1, len(counts) + 1)
    is_below = chances[in_order] <= np.log(CHANCE * places / len(counts))
    return in_order[: places[is_below].max(initial=0)]


def _series(vehicle_id: str) -> str:
    """Its letters, and the length and first digit of its number: "T9.." for T902."""
    return re.sub(
        r"\d+", lambda n: n[0][0] * (len(n[0]) > 2) + "." * max(len(n[0]) - 1, 1), vehicle_id
    )


def replaced_ids(checked: Checked) -> Outcome:
    fleet = checked.fleet
    if not fleet.unlisted:
        return ON_ROSTER
    outages = fleet.staged.outages()
    outages = outages[np.argsort(outages.left_at, kind="stable")]
    at, share = changeover(outages.vehicle)
    before, after = set(outages.vehicle[:at].tolist()), set(outages.vehicle[at:].tolist())
    stopped, started = (before - after) & fleet.unlisted, after - before
    if share < CHANGED_SHARE or not stopped:
        return Outcome("passed", "No large part of the ids stops as others start.")
    message = (
        f"Around {EPOCH + timedelta(days=int(outages.left_at[at] // DAY))}, "
        f"{counted(len(stopped), 'id')} stopped as {len(started):,} started, so the fleet was "
        "renumbered or replaced."
    )
    has = max(fleet.totals["vehicles"] - max(len(fleet.silent), min(len(stopped), len(started))), 1)
    cure = (
        "Map a VIN as vin under [source.columns], or load a roster with retired_on, or set "
        f"owned = {has} under [fleet.{toml_key(fleet.name)}]."
    )
    # Old ids that still count dilute the share of vehicles that is out.
    counting = fleet.totals["vehicles"]
    if checked.best and checked.best.method == "calibrated":
        counting = counting - len(fleet.silent) if fleet.wear == "calendar" else has
    found = checked.failed(message, cure, most=counting / has)
    return found._replace(owned=0 if fleet.settings.owned else min(len(stopped), len(started)))
