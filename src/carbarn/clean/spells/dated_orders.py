"""Give times of day to orders that have only dates, and say how much hangs on them."""

from dataclasses import dataclass, replace

import numpy as np

from carbarn.clean.models import DAY, MINUTE, Flags, Floats, Integers
from carbarn.clean.models.imputed_times import Hours, impute_times, times_out_at
from carbarn.clean.models.outages import NEVER, UNSPECIFIED, WORK_TYPES, Outages
from carbarn.settings.fleets import Fleet
from carbarn.workspace.cautions import Warn

# The bounds allow for hours that are longer, or shorter, by these minutes at each end.
HOURS_MARGIN_IF_SET = (30, -60)
HOURS_MARGIN = (120, -60)
# Daytime work would not span exactly one midnight so often.
OVERNIGHT_SHARE = 0.8
FEWEST_TO_JUDGE = 30


def are_separate_repairs(orders: Outages) -> bool:
    """Whether a vehicle's orders share a date only by chance, and not as jobs of one visit.

    By chance, about half as many begin on the date of a return as on the date after it.
    """
    visits, _ = orders.merged()
    is_next_day = visits.left_at[1:] // DAY - visits.returned_at[:-1] // DAY == 1
    next_day = np.count_nonzero(is_next_day & (np.diff(visits.vehicle) == 0))
    return bool(next_day >= FEWEST_TO_JUDGE and len(orders) - len(visits) <= next_day)


@dataclass(frozen=True)
class DatedOrders:
    settings: Fleet
    last_day: int

    @property
    def hours(self) -> Hours:
        return self.settings.service_minutes

    def _other_hours(self) -> list[Hours]:
        start, end = self.hours
        changes = HOURS_MARGIN_IF_SET if self.settings.service_hours else HOURS_MARGIN
        return [
            (start - more, end + more) for more in changes if 0 < end - start + 2 * more <= 1440
        ]

    def is_off_peak(self, orders: Outages) -> Flags:
        return np.isin(orders.work_type, [WORK_TYPES.index(c) for c in self.settings.off_peak])

    def _whole_days(self, outages: Outages) -> Integers:
        """One that is still open has lasted through the last day."""
        return np.minimum(outages.returned_at // DAY, self.last_day + 1) - outages.left_at // DAY

    def by_day(self, outages: Outages) -> Outages:
        times, whole_days = np.zeros((2, len(outages))), self._whole_days(outages)
        for work_type in np.unique(outages.work_type).tolist():
            own = outages.work_type == work_type
            days = outages.left_at[own] // DAY
            times[:, own] = impute_times(
                days, whole_days[own], self.hours, seed=min(work_type, 3) + 1
            )
        return self._moved(outages, *(times * DAY).astype(np.int64))

    def by_night(self, outages: Outages) -> Outages:
        """They begin after the last peak of their first date, and end before their last one's."""
        peaks = self.settings.peak_minutes
        return self._moved(outages, max(end for _, end in peaks) * MINUTE, peaks[0][0] * MINUTE)

    def _moved(self, outages: Outages, start: Integers | int, end: Integers | int) -> Outages:
        left_at = outages.left_at // DAY * DAY + start
        returned_at = np.minimum(outages.returned_at // DAY * DAY + end, NEVER)
        return replace(outages, left_at=left_at, returned_at=np.maximum(returned_at, left_at))

    def downtime_bounds(
        self, warn: Warn, timed: Outages, by_day: Outages, by_night: Outages
    ) -> tuple[float, float]:
        """The least and the most that downtime at the peak may be, over what was imputed."""
        sure = (
            np.maximum(self._whole_days(by_night) - 1, 0).sum()
            + np.sum(
                np.minimum(timed.returned_at, (self.last_day + 1) * DAY) - timed.left_at,
                dtype=float,
            )
            / DAY
        )
        lengths = {
            work_type: self._whole_days(by_day)[by_day.work_type == work_type]
            for work_type in np.unique(by_day.work_type).tolist()
        }

        def at_busiest(hours: Hours, kinds: list[Integers]) -> Floats:
            totals = [
                sum((times_out_at(days, hours, minute) for days in kinds), np.full(3, sure))
                for start, end in self.settings.peak_minutes
                for minute in np.linspace(start, end, 3 + (end - start) // 240).astype(int).tolist()
            ]
            return np.asarray(np.max(totals, axis=0))

        kinds = list(lengths.values())
        drawn = at_busiest(self.hours, kinds)
        rivals = [drawn, *(at_busiest(hours, kinds) for hours in self._other_hours())]
        if overnight := self._overnight_types(warn, lengths):
            rest = [days for name, days in lengths.items() if name not in overnight]
            rivals.append(at_busiest(self.hours, rest))
        if drawn[1] <= 0:
            return 1.0, 1.0
        return max(float(np.min(rivals) / drawn[1]), 0.01), float(np.max(rivals) / drawn[1])

    def _overnight_types(self, warn: Warn, lengths: dict[int, Integers]) -> list[int]:
        if "off_peak" in self.settings.model_fields_set:
            return []
        shares = {n: np.mean(d == 1) for n, d in lengths.items() if len(d) >= FEWEST_TO_JUDGE}
        found = [name for name, share in shares.items() if share >= OVERNIGHT_SHARE]
        for name in (WORK_TYPES[number] for number in found if number != UNSPECIFIED):
            message = (
                f"Nearly all {name} orders end on the day after they begin, and with dates alone "
                "they count against the peak. If they are done overnight, set off_peak = "
                f'["{name}"] and fewer vehicles will be needed; if not, set off_peak = [].'
            )
            warn("overnight_work", message)
        return found
