"""Orders end on an office's clock, and not when repairs do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from carbarn.clean.models import Flags, Integers
from carbarn.clean.models.outages import PREVENTIVE, TimedOutages
from carbarn.fleets.checks.outcome import ACTIVITY_CURE, Checked, Outcome
from carbarn.settings.fleets import WEEKDAYS
from carbarn.time_units import DAY, HOUR, MINUTE
from carbarn.wording import listed, percent

FEWEST_ENDS = 30
# Quick repairs end in the rush hours in which they begin, so ends must bunch this much more.
MORE_THAN_STARTS = 0.25
# A shop that shuts at weekends ends up to 43% of its repairs on Mondays, over many hours.
WEEKDAY_SHARES = (0.55, 0.85)
SESSION_HOURS, SESSION_SHARE = 4, 0.35
DAILY_HOURS, DAILY_SHARE = 2, 0.5
# A batch is at least so many ends in one minute, hour or date, and so many times the mean.
BATCHES = ((MINUTE, 5, 500), (HOUR, 8, 15), (DAY, 10, 6))
# Less than this at stake is a night shift's habit, which costs no service.
LEAST_SHARE_AT_PEAK = 0.03


def closing_times(checked: Checked) -> Outcome:
    outages = checked.outages
    # Inspections are planned by the clock, so they may well end by it.
    ended = outages[~outages.is_censored & (outages.work_type != PREVENTIVE)]
    if checked.fleet.corrections["is_from_lists"]:
        return Outcome("untested", "Morning lists have no closing times.")
    if len(ended) < FEWEST_ENDS:
        return Outcome("untested", f"Fewer than {FEWEST_ENDS} repairs ended in the last year.")
    for when, is_bunched in _bunches(ended):
        bunched = ended[is_bunched]
        # On average, a finished order waited half the time since the bunch before.
        ends = np.sort(bunched.returned_at)
        before = np.append(ends, ends[0] - DAY)[
            np.searchsorted(ends, bunched.returned_at - 12 * HOUR) - 1
        ]
        finished = np.maximum((bunched.returned_at + before) // 2, bunched.left_at)
        share = checked.peak_share(replace(bunched, left_at=finished))
        if share >= LEAST_SHARE_AT_PEAK:
            message = (
                f"{percent(is_bunched.mean(), 0)} of repairs end {when}, which looks like closing "
                "the paperwork."
            )
            return checked.failed(message, ACTIVITY_CURE, least=1 - share)
    return Outcome("passed", "Repairs end at all sorts of times.")


def _bunches(ended: TimedOutages) -> Iterator[tuple[str, Flags]]:
    def busiest(period: int, step: int, count: int, share: float) -> tuple[Integers, Flags] | None:
        # 1970 began on a Thursday.
        ends, starts = (
            (at + 3 * DAY) % period // step for at in (ended.returned_at, ended.left_at)
        )
        top = np.sort(np.argsort(-np.bincount(ends), kind="stable")[:count])
        is_in = np.isin(ends, top)
        is_bunch = is_in.mean() >= max(share, np.isin(starts, top).mean() + MORE_THAN_STARTS)
        return (top, is_in) if is_bunch else None

    def on(weekdays: Integers) -> str:
        return "on " + listed([f"{WEEKDAYS[day].title()}s" for day in np.unique(weekdays)])

    is_timed = ended.is_dates_only.mean() < 0.5
    for count, share in enumerate(WEEKDAY_SHARES, 1):
        if found := busiest(7 * DAY, DAY, count, share):
            yield on(found[0]), found[1]
    if is_timed and (found := busiest(DAY, HOUR, DAILY_HOURS, DAILY_SHARE)):
        yield "in the hours from " + listed([f"{hour:02}:00" for hour in found[0]]), found[1]
    if is_timed and (found := busiest(7 * DAY, HOUR, SESSION_HOURS, SESSION_SHARE)):
        yield f"within {SESSION_HOURS} hours of the week, {on(found[0] // 24)}", found[1]
    span = max(int(np.ptp(ended.returned_at)), DAY)
    for step, fewest, multiple in BATCHES if is_timed else BATCHES[-1:]:
        _, batch, sizes = np.unique(
            ended.returned_at // step, return_inverse=True, return_counts=True
        )
        if (is_batch := sizes >= max(fewest, multiple * len(ended) * step / span)).any():
            unit = {MINUTE: "minute", HOUR: "hour", DAY: "day"}[step]
            yield f"in batches, of up to {sizes.max():,} in one {unit}", is_batch[batch]
