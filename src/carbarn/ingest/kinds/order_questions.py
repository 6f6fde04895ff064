"""What a file of orders leaves unsettled, mostly in the columns that the settings don't use."""

import json
import re
from collections.abc import Iterator

import numpy as np

from carbarn.ingest import header_words
from carbarn.ingest.kinds.order_sample import OWN, OrderSample
from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.statuses import says_deferred
from carbarn.ingest.time_fields import read_moments
from carbarn.readers.grid import Flags, flags
from carbarn.readers.labels import plain_key, read_flag
from carbarn.readers.times import DateOrders, TimeColumn
from carbarn.time_units import DAY
from carbarn.wording import counted
from carbarn.workspace.cautions import Question

MOST_VALUES, MOST_SITES = 12, 30
SHARED_SHARE = 0.2
# Orders that last this many times as long as like ones, at this z-score, are of another sort.
SPLIT_RATIO, SPLIT_Z = 2.5, 4
# Where their vehicles are seen to run, less will do: late paperwork lengthens all orders alike.
RUNNING_RATIO = 1.6
# With so many new orders to be expected, a fifth as many shows that the vehicles stood still.
ENOUGH_OPENINGS, STANDING_SHARE = 8, 0.2
# More open orders than this are no snapshot of a shop.
OPEN_SHARE, MANY_OPEN = 0.3, 10
LEAST_DOWNTIME_SHARE = 0.03
# It finds the two lines in the cure of a column that may be is_down.
IS_DOWN_LINES = re.compile(r"(is_down = .*) under \[source.columns\], and (no = .*?) under \[")


def order_questions(reading: Reading) -> Iterator[Question]:
    if not len(reading.sample):
        return
    sample = OrderSample(reading)
    for ask in (_flag, _split, _site, _unmapped_status, _opening):
        headers = sample.headers if ask is _site else sample.unused
        asked = filter(None, (ask(sample, header) for header in headers))
        if largest := max(asked, key=lambda each: each.most - each.least, default=None):
            yield largest
    yield from filter(None, [_unknown_statuses(sample), _many_open(sample)])


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _if_not(header: str) -> str:
    return f'If not, set keep = {{ {_toml(header)} = "*" }} under [[source]].'


def _not_down(sample: OrderSample, header: str, kind: str, said: str, no: list[str]) -> Question:
    names, codes = sample.codes(header)
    share = sample.share_of_downtime(np.isin(names, no)[codes])
    cure = (
        f"If their vehicles kept running, set is_down = {_toml(header)} under [source.columns], "
        f"and no = {_toml(sorted(no))} under [source.values.is_down]. {_if_not(header)}"
    )
    return Question(kind, f"{said} {share:.0%} of the downtime.", cure, least=1 - share)


def _flag(sample: OrderSample, header: str) -> Question | None:
    if not header_words.DOWNTIME_FLAG.fullmatch(plain_key(header)):
        return None
    names, codes = sample.codes(header)
    unmarked = [name for name in names if not read_flag(name)]
    if any(name and read_flag(name) is None for name in names) or len(unmarked) in (0, len(names)):
        return None
    said = (
        f'Every order counts as downtime, but the flag "{header}" marks only '
        f"{(~np.isin(names, unmarked))[codes].sum():,} of {len(codes):,}"
        f"{' sampled' * (sample.reading.sample_step > 1)}. The others make"
    )
    return _not_down(sample, header, "flag_not_used", said, unmarked)


def _stood_still(seen: int, expected: float) -> bool:
    return expected >= ENOUGH_OPENINGS and seen < STANDING_SHARE * expected


def _split(sample: OrderSample, header: str) -> Question | None:
    """Values whose orders last far longer than like ones, or on which only they see new orders.

    A wait for parts is long too, but no new fault comes up on a vehicle that stands still.
    """
    key, (names, codes) = plain_key(header), sample.codes(header)
    if not 2 <= len(names) <= MOST_VALUES or header_words.WHO_OR_WHERE.search(key):
        return None
    if _flag(sample, header):
        return None
    usual_logs = np.bincount(codes, np.log(sample.days + 0.01)) / np.bincount(codes)
    shorter, odd, ratios = np.zeros(len(codes), dtype=bool), [], []
    for code in np.argsort(usual_logs):
        these = codes == code
        ratio, z = sample.length_ratio(these, shorter) or (1, 0)
        seen, expected = sample.openings(these)
        is_named = header_words.PRIORITY.search(key) or says_deferred(names[code])
        is_running = seen >= max(ENOUGH_OPENINGS, expected / 2)
        is_longer = z >= SPLIT_Z and ratio >= (RUNNING_RATIO if is_running else SPLIT_RATIO)
        if is_longer and (is_named or not _stood_still(seen, expected)):
            ratios.append(ratio)
        elif not (
            is_running
            and _stood_still(*sample.openings(~these))
            and sample.length_ratio(these, ~these)
        ):
            shorter |= these
            continue
        odd.append(names[code])
    if not odd:
        return None
    how = "see new orders opened on their vehicles, unlike others"
    if ratios:
        how = f"last {min(ratios):.1f} times as long as others of their kind"
    said = f'Orders with {" or ".join(map(_toml, odd))} in "{header}" {how}, and make'
    return _not_down(sample, header, "column_splits_downtime", said, odd)


def _site(sample: OrderSample, header: str) -> Question | None:
    is_depot = header_words.DEPOT.fullmatch(plain_key(header))
    vehicle_headers = sample.reading.source.columns.get("vehicle_id", ["vehicle_id"])
    if not (is_depot or header_words.SITE.fullmatch(plain_key(header))) or vehicle_headers[1:]:
        return None
    names, codes = sample.codes(header)
    sites = {name: codes == code for code, name in enumerate(names[: MOST_SITES + 1]) if name}
    if not 2 <= len(sites) <= MOST_SITES:
        return None
    per_vehicle = np.sum([np.bincount(sample.vehicle, at) > 0 for at in sites.values()], axis=0)
    shared = int((per_vehicle > 1).sum())
    if shared < max(1, SHARED_SHARE * len(per_vehicle)):
        return None
    # A depot may only say where the work was done. Then no vehicle is in two at once.
    if is_depot and _stood_still(*np.sum([sample.openings(at, ~at) for at in sites.values()], 0)):
        return None
    return Question(
        "site_not_used",
        f"{shared * sample.reading.sample_step:,} vehicle numbers occur at more than one site in "
        f'"{header}" ({", ".join(sorted(sites)[:4])}), and each counts as one vehicle.',
        f"If the sites number their own, set vehicle_id = {_toml([header, *vehicle_headers])} "
        f"under [source.columns]. {_if_not(header)}",
        least=float(1 / np.maximum(per_vehicle, 1).mean()),
    )


def _unmapped_status(sample: OrderSample, header: str) -> Question | None:
    """Whatever its language, a status has values that go with a missing end."""
    names, codes = sample.codes(header)
    if "status" in sample.reading.headers or not 2 <= len(names) <= MOST_VALUES:
        return None
    endless = np.bincount(codes, sample.is_open)
    is_marking = (endless >= 0.8 * np.bincount(codes)) & np.array(list(map(bool, names)))
    share = sample.share_of_downtime(is_marking[codes])
    if share < LEAST_DOWNTIME_SHARE or endless[is_marking].sum() < max(3, 0.5 * endless.sum()):
        return None
    marks = " or ".join(map(_toml, np.array(names)[is_marking]))
    return Question(
        "status_not_used",
        f'Orders with {marks} in "{header}" have no end, so they count as still out of service.',
        f"If that is their status, set status = {_toml(header)} under [source.columns], and list "
        f"its values as open, closed or cancelled under [source.values.status]. {_if_not(header)}",
        least=1 - share,
    )


def _has_no_status(sample: OrderSample) -> Flags:
    return flags(sample.table[OWN + "meaning"].is_null())


def _unknown_statuses(sample: OrderSample) -> Question | None:
    if not (unknown := sample.reading.unread["status"]):
        return None
    names, codes = sample.codes(OWN + "status")
    values = [value for value, _ in unknown.most_common(MOST_VALUES)]
    return Question(
        "values_not_understood",
        f"status was not understood in {counted(unknown.total(), 'row')} "
        f"({', '.join(_toml(value[:40]) for value in values[:4])}), and those count as downtime.",
        f"Share out {_toml(values)} among open, closed and cancelled under [source.values.status].",
        least=1 - sample.share_of_downtime(np.isin(names, list(unknown))[codes]),
    )


def _many_open(sample: OrderSample) -> Question | None:
    is_endless = sample.is_open & _has_no_status(sample)
    if is_endless.sum() <= max(MANY_OPEN, OPEN_SHARE * len(is_endless)):
        return None
    return Question(
        "many_open",
        f"{is_endless.mean():.0%} of its orders have no end, and count as still out of service.",
        "Check ended_at under [source.columns], or name a column as status.",
        least=1 - sample.share_of_downtime(is_endless),
    )


def _opening(sample: OrderSample, header: str) -> Question | None:
    reading, began = sample.reading, sample.reading.headers["started_at"]
    if "work_started_at" in reading.headers or not header_words.is_opening_before(header, began):
        return None
    orders = DateOrders(reading.orders.assumed, reading.orders.fallback or reading.orders.shown)
    opened = read_moments([sample.text(header)], [TimeColumn(orders)])
    waits = (sample.start - opened.utc(reading.settings.timezone) / DAY)[opened.is_known]
    if not (opened.clock > 0).any():
        waits = np.floor(waits)
    added = waits.clip(0, reading.settings.forgotten_after_days).sum() / (sample.days.sum() or 1)
    if added < LEAST_DOWNTIME_SHARE or (waits < -0.01).mean() > 0.5:
        return None
    return Question(
        "opening_not_used",
        f'The wait from "{header}" until "{began}" is not counted, and would add {added:.0%} to '
        "the downtime.",
        f"If vehicles are out while they wait, set started_at = {_toml(header)} and "
        f"work_started_at = {_toml(began)} under [source.columns]. {_if_not(header)}",
        most=1 + float(added),
    )
