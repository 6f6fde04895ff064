"""Yearly sums as a present value."""

import math


def annuity_factor(years: float, discount_rate: float) -> float:
    """(1 - (1 + r) ^ -years) / r: the present value of 1 paid at the end of each year."""
    if not (0 < years < math.inf and 0 <= discount_rate < math.inf):
        raise ValueError("years must be positive, and the discount rate not negative")
    if discount_rate == 0:
        return years
    return -math.expm1(-years * math.log1p(discount_rate)) / discount_rate
