"""The US Federal Transit Administration's spare ratio, and what its guideline would deliver."""

from collections.abc import Sequence

from carbarn.outages.models.outage_forecast import OutageForecast

GUIDELINE_PERCENT = 20
GUIDELINE_FROM_BUSES = 50


def spare_ratio(fleet_size: int, required: int) -> float:
    """Spares divided by the vehicles needed at the peak."""
    return (fleet_size - required) / required


def guideline_size(required: int) -> int:
    """The most vehicles whose spare ratio is within the guideline."""
    return required + required * GUIDELINE_PERCENT // 100


def best_shared_coverage(fleets: Sequence[tuple[OutageForecast, int]], spares: int) -> float:
    """The worst-covered fleet's coverage, when the spares are shared out to raise it most.

    Each fleet is its forecast and the vehicles that it requires.
    """
    total = sum(required for _, required in fleets)
    allowed = [spares * required // total for _, required in fleets]
    allowed[0] += spares - sum(allowed)

    def coverage(number: int, fewer: int = 0) -> float:
        forecast, required = fleets[number]
        if fewer > allowed[number]:
            return -1
        return forecast.coverage(required + allowed[number] - fewer, required)

    # Spares pass to the worst-covered fleet, in ever smaller lots, while a giver stays ahead of it.
    numbers = range(len(fleets))
    lot = max(spares // len(fleets) // 4, 1)
    while lot:
        worst, giver = min(numbers, key=coverage), max(numbers, key=lambda n: coverage(n, lot))
        if giver != worst and coverage(giver, lot) > coverage(worst):
            allowed[giver], allowed[worst] = allowed[giver] - lot, allowed[worst] + lot
        else:
            lot //= 2
    return min(map(coverage, numbers))
