"""Ids in a failure log that may be typing slips, or another fleet's vehicles."""

from os.path import commonprefix

import numpy as np

from carbarn.clean.models import Flags
from carbarn.lifetimes.repairs.records import FailureRecords
from carbarn.wording import length, listed
from carbarn.workspace.cautions import Warn

# Ids are suspect where this many, and this share, appear once or twice, while half of the failures
# are on vehicles that have had this many.
MIN_STRAY_IDS, STRAY_SHARE, FREQUENT_FAILURES = 20, 0.3, 10
# A series of numbers is another fleet's if its vehicles appear this many times less often.
RARER = 4
MOST_SERIES = 12


def warn_of_stray_ids(warn: Warn, fleet: FailureRecords) -> None:
    vehicles = fleet.vehicles
    ids, failures = vehicles["vehicle_id"], vehicles["failures"]
    is_unlisted = vehicles["is_known_by_failures"].astype(bool)
    is_stray = is_unlisted & (failures <= 2)
    if is_stray.sum() < max(MIN_STRAY_IDS, STRAY_SHARE * len(failures)):
        return
    if failures[failures >= FREQUENT_FAILURES].sum() < failures.sum() / 2:
        return

    def between_failures(which: Flags) -> str:
        use = vehicles["last_use"] - vehicles["first_use"]
        return length(use[which].sum() / failures[which].sum(), fleet.unit)

    # Agencies number each kind of vehicle in a series, which the first digit to differ tells.
    shared = len(commonprefix(ids.tolist()))  # noqa: RUF071 - these are no paths
    series, own = np.unique([name[: shared + 1] for name in ids], return_inverse=True)
    totals = np.bincount(own, failures)
    usual = totals / np.bincount(own)
    is_rare = (RARER * usual <= usual[totals.argmax()]) & (np.bincount(own, ~is_unlisted) == 0)
    is_other = is_rare[own]
    if is_other[is_stray].mean() > 0.5 and len(series) <= MOST_SERIES:
        patterns = ", ".join(f'"{start}*"' for start in series[is_rare])
        message = (
            f"Its ids look like two fleets. The {(~is_other).sum():,} that begin with "
            f"{' or '.join(series[~is_rare])} fail every {between_failures(~is_other)}, and the "
            f"other {is_other.sum():,} every {between_failures(is_other)}. Averages over both "
            f"describe neither. To leave the others out, add {patterns} to the source's "
            "ignore_vehicles."
        )
        warn("two_fleets", message, "alert")
        return
    message = (
        f"{is_stray.sum():,} of its {len(failures):,} vehicles "
        f"({listed(ids[is_stray].tolist(), 3)}) appear only once or twice, where others fail "
        "often. If they are typing slips or another fleet's, they flatter the averages: the rest "
        f"fail every {between_failures(~is_stray)}. Leave them out with keep or ignore_vehicles."
    )
    warn("stray_ids", message)
