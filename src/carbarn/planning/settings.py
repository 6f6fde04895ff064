"""[scenario.NAME], and the keys of [fleet.NAME] that describe its shop and its plan."""

from typing import Annotated

from pydantic import Field

from carbarn.planning.plan_settings import Plan, Vehicles
from carbarn.settings.base import OpenShare, Section
from carbarn.settings.fleets import WEEKDAYS, Fleet, Weekdays, Window, window_minutes

Factor = Annotated[float, Field(ge=0.01, le=10, strict=True)]


class Change(Section):
    required: Vehicles | None = None
    owned: Vehicles | None = None
    confidence: OpenShare | None = None
    bays: Vehicles | None = None
    failure_factor: Factor = 1.0
    repair_factor: Factor = 1.0
    waiting_factor: float = Field(default=1.0, ge=0, le=10, strict=True)


class Scenario(Change):
    fleet: str


class FleetSettings(Fleet):
    bays: Vehicles | None = None
    shop_hours: Window | None = None
    shop_days: Weekdays | None = None
    plan: Plan | None = None

    @property
    def shop_week(self) -> tuple[tuple[int, int], list[int]] | None:
        """Its minutes from midnight and its weekdays, if either is set."""
        if not (self.shop_hours or self.shop_days):
            return None
        weekdays = list(map(WEEKDAYS.index, self.shop_days or WEEKDAYS))
        return window_minutes(self.shop_hours or "00:00-24:00"), weekdays


class TopicSettings(Section):
    scenario: dict[str, Scenario] = Field(default_factory=dict)
