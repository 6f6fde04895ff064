"""The calibrated size of a fleet or a park, and the cautions that go with it."""

from contextlib import suppress
from datetime import date, timedelta

from carbarn.outages.models.backtest import SHORTFALL
from carbarn.outages.models.calibration import FEWEST_BAD_DAYS, why_uncalibrated
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.size_search import MOST_SENSIBLE_PER_REQUIRED
from carbarn.outages.models.sizing import Basis, Wear
from carbarn.wording import counted, target
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

# A thin start or end of the records is worth a word only if it loses more than two weeks.
NOTABLE_FRINGE_DAYS = 14
# A backtest is of the fleet as it was, and says little of one this many times larger or smaller.
FAR_SCALE = 3
BACKTESTED = (
    "Backtested on {days:#past day}, it promised {promised:target} and delivered "
    "{delivered:percent}, with {mean_spares:tenths} spares on average."
)


def why_no_forecast(basis: Basis) -> str | None:
    if reason := why_uncalibrated(basis.history):
        return reason
    try:
        _ = basis.forecast
    except ValueError as error:
        return f"too little history: {error}"
    return None


def sensible_size(
    basis: Basis, required: int, confidence: float, downtime: float = 1.0
) -> tuple[int, int | None, int | None] | None:
    """The size and its bounds, of which there are none if some resample has no size at all."""
    found = None
    with suppress(ValueError):
        forecast = basis.forecast if downtime == 1 else basis.forecast.with_downtime(downtime)
        size = forecast.fleet_size(required, confidence)
        if size <= MOST_SENSIBLE_PER_REQUIRED * required:
            found = size, None, None
            return basis.size(required, confidence, downtime)
    return found


def warn_of_size(
    warn: Warn, basis: Basis, given_wear: Wear, required: int, confidence: float, size: int | None
) -> None:
    settled, recorded = basis.history, basis.forecast.vehicles
    counts = settled.peak_out[settled.is_counted]
    if not counts.any():
        message = (
            "No vehicle was ever out at the peak, so the calibrated size has next to no spares. "
            "Check peak, timezone, and that the orders' times are downtime."
        )
        warn("never_out_at_peak", message)
    elif len(counts) * (1 - confidence) < FEWEST_BAD_DAYS:
        message = (
            f"{len(counts):,} service days are too few to show days as rare as a confidence of "
            f"{target(confidence)} allows for, so the size may be too small."
        )
        warn("few_service_days", message)
    if basis.wear != given_wear:
        vehicles, out = settled.lately()
        message = (
            f"The records are of {counted(vehicles, 'vehicle')}, with about {vehicles - out:,.0f} "
            f"ready, so they were not running a peak of {required:,}. The size is scaled by the "
            "vehicle, each as busy as in the records. Set required_before to the peak that was run."
        )
        warn("scaled_by_vehicle", message)
    if size and not 1 / FAR_SCALE <= size / recorded <= FAR_SCALE:
        message = (
            f"The calibrated size of {size:,} is scaled from records of "
            f"{counted(recorded, 'vehicle')}, so it is less sure than its backtest shows."
        )
        warn("scaled_far", message)
    if basis.is_extrapolated:
        message = (
            f"The size is extrapolated: {settled.recorded_days:,} days of history stand behind a "
            f"horizon of {basis.horizon_days:,}."
        )
        warn("extrapolated", message)


def warn_of_fringes(warn: Warn, history: DailyHistory, first_day: date) -> None:
    start, stop = history.recorded_span()
    for days, side, edge in ((start, "before", start), (len(history) - stop, "after", stop - 1)):
        if days > NOTABLE_FRINGE_DAYS:
            message = (
                f"Very few orders began in the {days:,} days {side} {first_day + timedelta(edge)}, "
                "so the calibrated size and the backtest leave those days out."
            )
            warn("sparse_fringe", message)


def warn_of_backtest(warn: Warn, topic: str, method: str, record: Row) -> None:
    if record.get("delivered", 1) < record["promised"] - SHORTFALL:
        message = (
            f"On this {topic}'s own past the {method} method fell short of its promise, covering "
            f"{record['delivered']:.1%} of days. Allow a margin, or review the size more often "
            "and shorten horizon_days."
        )
        warn("promise_missed", message)
