"""[fleet.NAME.plan]."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from carbarn.settings.base import Positive, Section

Vehicles = Annotated[int, Field(gt=0, le=1_000_000, strict=True)]


def _as_year(key: object) -> int:
    if not (str(key).isdecimal() and 1900 <= int(str(key)) <= 2200):
        raise ValueError("give the requirement from each year on, like { 2028 = 110 }")
    return int(str(key))


class Plan(Section):
    years: int = Field(default=10, ge=1, le=50, strict=True)
    retire_at_years: float = Field(default=12, ge=1, le=100, strict=True)
    keep_years: int = Field(default=3, ge=0, le=50, strict=True)
    useful_life_years: float | None = Field(default=None, ge=1, le=100, strict=True)
    price: Positive | None = None
    price_rise: float = Field(default=0, ge=0, le=0.5, strict=True)
    lead_years: int = Field(default=2, ge=0, le=20, strict=True)
    yearly_budget: float | None = Field(default=None, ge=0, strict=True)
    smallest_order: int = Field(default=1, ge=1, le=10_000, strict=True)
    even_pace: bool = False
    required: dict[Annotated[int, BeforeValidator(_as_year)], Vehicles] = Field(
        default_factory=dict
    )

    @property
    def useful_life(self) -> float:
        """FTA Circular 5010.1's minimum is 25 years for a rail car, and 12 for a heavy bus."""
        return self.useful_life_years or (25 if self.retire_at_years >= 25 else 12)

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.price is None and (self.yearly_budget is not None or self.price_rise):
            raise ValueError(
                f"a {'price_rise' if self.price_rise else 'yearly_budget'} needs a price"
            )
        return self
