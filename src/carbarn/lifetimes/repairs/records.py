"""A fleet's episodes between failures, as the repair models take them."""

from dataclasses import dataclass

import numpy as np

from carbarn.clean.lives.meters import REPEAT_DISTANCE
from carbarn.clean.models import Flags, Floats, Integers
from carbarn.lifetimes.models.repairable.histories import YOUNG_LIVES, Histories
from carbarn.workspace.column_blocks import Block

# Where planned work ends more than this share of lives, it has shaped the ages before the records.
ROUTINE_RENEWAL_SHARE = 0.25


@dataclass(frozen=True)
class SubsystemRecords:
    """The histories, and where each episode lay in its vehicle's use and age, and in time."""

    name: str
    histories: Histories
    from_use: Floats
    end_use: Floats
    # Add this to a use for the vehicle's age.
    age_offsets: Floats
    ended_days: Floats
    # Unlike the histories' own flags, these include failures that the models can't use.
    is_failure: Flags

    @property
    def watched_use(self) -> float:
        return float((self.end_use - self.from_use).sum())


@dataclass(frozen=True)
class FailureRecords:
    """`vehicles` holds the columns of observed_vehicles.sql, and `tracks` their use by day."""

    name: str
    unit: str
    vehicles: Block
    tracks: Block
    subsystems: list[SubsystemRecords]


def subsystem_records(
    subsystems: list[str], vehicles: Block, rows: Block, repeat_hours: float, is_metered: bool
) -> list[SubsystemRecords]:
    """`rows` are those of episodes.sql. `is_metered` is whether most failures have odometers."""
    rows["vehicle"] = np.searchsorted(vehicles["vehicle_number"], rows["vehicle_number"])
    # A failure soon after another is merged into it, so none can be seen there.
    unseen = np.nan_to_num(vehicles["daily_use"]) * repeat_hours / 24
    if is_metered:
        unseen = np.minimum(unseen, REPEAT_DISTANCE)
    bounds = np.searchsorted(rows["subsystem"], np.arange(len(subsystems) + 1))
    return [
        _subsystem(name, {key: v[first:end] for key, v in rows.items()}, vehicles, unseen)
        for name, first, end in zip(subsystems, bounds, bounds[1:], strict=False)
    ]


def _subsystem(name: str, rows: Block, vehicles: Block, unseen: Floats) -> SubsystemRecords:
    vehicle: Integers = rows["vehicle"]
    first_use, last_use = vehicles["first_use"][vehicle], vehicles["last_use"][vehicle]
    from_use = np.clip(rows["from_use"], first_use, last_use)
    end_use = np.clip(rows["end_use"], from_use, last_use)
    is_first = np.diff(vehicle, prepend=-1) != 0
    starts_new = rows["starts_new"].astype(bool)
    is_repeat = rows["follows_failure"].astype(bool) & ~is_first
    is_failure = rows["is_failure"].astype(bool) & (last_use > first_use)
    lengths = end_use - from_use
    renewals = int(rows["is_renewed_early"].sum())
    endings = max(int(is_failure.sum()) + renewals, 1)
    mean_length = lengths.sum() / endings

    # A failure at the odometer of the last, or at the log's first moment, still took some use.
    by_pace = (rows["ended_days"] - rows["started_days"]) * vehicles["daily_use"][vehicle]
    fleet_gap = mean_length / max(len(unseen), 1)
    least = np.fmax(by_pace, np.where(is_first, fleet_gap, mean_length / 200))
    lengths = np.where(is_failure & (lengths <= 0), least, lengths)
    hidden = np.where(is_repeat, unseen[vehicle], 0.0)
    hidden = np.where(is_failure & (lengths <= hidden), lengths / 2, np.minimum(hidden, lengths))

    first_age = vehicles["first_age"][vehicle]
    offsets = np.nan_to_num(first_age) - first_use
    places = np.arange(len(vehicle))
    origins = np.maximum.accumulate(np.where(starts_new | is_first, places, 0))
    is_renewed = starts_new[origins]
    ages = np.where(is_renewed, from_use - from_use[origins], from_use + offsets)
    is_age_known, is_used = is_renewed | ~np.isnan(first_age), np.ones(len(vehicle), dtype=bool)
    is_shaped = renewals > ROUTINE_RENEWAL_SHARE * endings
    if is_shaped or renewals > len(unseen) / 2:
        # Renewals are routine, so a part that was renewed soon after the records began was
        # nearly due when they did.
        is_ended = rows["is_renewed_early"].astype(bool)
        whole = (ages + lengths)[is_ended & is_renewed]
        usual = float(np.median(whole) if whole.size else lengths.sum() / renewals)
        at_first = np.full(len(unseen), usual / 2)
        ending = is_ended & ~is_renewed
        at_first[vehicle[ending]] = np.maximum(usual - (end_use - first_use)[ending], 0)
        is_age_known = is_renewed | (first_age < YOUNG_LIVES * usual)
        ages = np.where(is_age_known, ages, from_use - first_use + at_first[vehicle])
    if is_shaped:
        is_used = starts_new | is_repeat | (is_first & (first_age < YOUNG_LIVES * mean_length))
    has_failed = np.bincount(vehicle, is_failure, len(unseen)) > 0
    histories = Histories(
        vehicle,
        lengths,
        is_failure & is_used,
        starts_new,
        is_repeat & ~starts_new,
        np.maximum(ages, 0),
        is_age_known,
        np.where(is_used, hidden, lengths),
        vehicles["is_known_by_one_subsystem"].astype(bool) & has_failed,
    )
    return SubsystemRecords(
        name, histories, from_use, end_use, offsets, rows["ended_days"], is_failure
    )
