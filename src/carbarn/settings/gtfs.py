"""The `gtfs` setting of a fleet or a park."""

import datetime
from typing import Annotated

from pydantic import Field, field_validator

from carbarn.settings.base import Count, InputFile, Section, not_a_number
from carbarn.settings.sources import Texts

MOST_CARS = 50


class Gtfs(Section):
    feed: InputFile
    route_types: Annotated[list[Count], Field(min_length=1)] | None = None
    routes: Annotated[Texts, Field(min_length=1)] | None = None
    layover_minutes: float = Field(default=0.0, ge=0, le=1440, strict=True)
    cars_per_train: int | dict[str, int] | None = None
    date: Annotated[datetime.date | None, not_a_number("a date like 2025-10-15")] = None

    @field_validator("cars_per_train", mode="before")
    @classmethod
    def _check_cars(cls, given: object) -> object:
        counts = given.values() if isinstance(given, dict) else [given]
        if given is None or all(type(cars) is int and 1 <= cars <= MOST_CARS for cars in counts):
            return given
        raise ValueError(
            f'give a whole number from 1 to {MOST_CARS}, or one for each route: {{ "Red" = 3 }}'
        )
