"""[scenario.NAME], and the keys of [fleet.NAME] that describe its shop and its plan."""

from typing import Annotated

from pydantic import Field

from carbarn.planning.plan_settings import Plan, Vehicles
from carbarn.settings.base import OpenShare, Section
from carbarn.settings.fleets import Fleet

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
    plan: Plan | None = None


class TopicSettings(Section):
    scenario: dict[str, Scenario] = Field(default_factory=dict)
