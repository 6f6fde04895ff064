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
    price: Positive | None = None
    lead_years: int = Field(default=2, ge=0, le=20, strict=True)
    yearly_budget: float | None = Field(default=None, ge=0, strict=True)
    required: dict[Annotated[int, BeforeValidator(_as_year)], Vehicles] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.yearly_budget is not None and self.price is None:
            raise ValueError("a yearly_budget needs a price")
        return self
