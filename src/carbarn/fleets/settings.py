"""The keys of [fleet.NAME] that size it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from carbarn.settings.base import Count, OpenShare, Positive, PositiveCount
from carbarn.settings.fleets import Fleet


class FleetSettings(Fleet):
    confidence: OpenShare = 0.95
    horizon_days: PositiveCount = 365
    mode: Literal["bus", "demand_response", "rail", "other"] | None = None
    owned: PositiveCount | None = None
    contingency: Count = 0
    yearly_vehicle_cost: Positive | None = None
    missed_pullout_cost: Positive | None = None
    garages: dict[str, PositiveCount] = Field(default_factory=dict)
    accept: list[str] = Field(default_factory=list)
    covariates: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_sizing(self) -> Self:
        if (self.yearly_vehicle_cost is None) != (self.missed_pullout_cost is None):
            raise ValueError("give both yearly_vehicle_cost and missed_pullout_cost, or neither")
        if self.owned and self.contingency > self.owned:
            raise ValueError("contingency vehicles are some of those owned, so cannot be more")
        if self.garages and not self.gtfs and sum(self.garages.values()) != self.required:
            raise ValueError(
                f"garages add up to {sum(self.garages.values()):,}, but required is "
                f"{self.required or 'not set'}; give each garage its part of required"
            )
        return self
