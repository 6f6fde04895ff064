"""The keys of [fleet.NAME] that every topic shares. A topic's FleetSettings adds its own."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from carbarn.settings.base import GivenWeibull, Positive, Section
from carbarn.settings.gtfs import Gtfs
from carbarn.settings.sources import Category
from carbarn.wording import suggestion

MINUTES_PER_DAY = 1440
# Unless service_hours is set, breakdowns start in these hours and in the peaks.
USUAL_HOURS = (6 * 60, 20 * 60)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _window_minutes(window: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)\s*", window)
    if match:
        start, end = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
        if start < MINUTES_PER_DAY and end <= MINUTES_PER_DAY and start != end:
            return start, end if end > start else end + MINUTES_PER_DAY
    raise ValueError(f'"{window}" is not a stretch of the day; write it like "06:00-09:00"')


def _weekday_number(name: str) -> int:
    written = name.strip().lower()
    for number, weekday in enumerate(WEEKDAYS):
        if len(written) >= 3 and weekday.startswith(written):
            return number
    raise ValueError(f'"{name}" is no day of the week.{suggestion(name, WEEKDAYS)}')


def _checked_window(window: str) -> str:
    _window_minutes(window)
    return window


Window = Annotated[str, AfterValidator(_checked_window)]
# As in the records, where a subsystem's name is folded to lower case.
SubsystemName = Annotated[str, BeforeValidator(lambda name: name.strip().lower())]


class Fleet(Section):
    daily_distance: Positive | None = None
    # None stands for the usual words.
    renewals: list[str] | None = None
    subsystems: dict[SubsystemName, GivenWeibull] = Field(default_factory=dict)
    required: int | None = Field(default=None, gt=0, le=1_000_000, strict=True)
    gtfs: Gtfs | None = None
    wear: Literal["use", "calendar"] = "use"
    required_before: int | None = Field(default=None, gt=0, le=1_000_000, strict=True)
    peak: list[Window] = Field(default=["06:00-09:00", "15:00-19:00"], min_length=1)
    service_days: list[str] = Field(default=list(WEEKDAYS), min_length=1)
    service_hours: Window | None = None
    off_peak: list[Category] = Field(default_factory=list)
    holidays: list[date] = Field(default_factory=list)
    interval: GivenWeibull | None = None
    duration: GivenWeibull | None = None

    @field_validator("service_days")
    @classmethod
    def _check_service_days(cls, names: list[str]) -> list[str]:
        return [WEEKDAYS[number] for number in sorted(set(map(_weekday_number, names)))]

    @model_validator(mode="after")
    def _check_requirement(self) -> Self:
        if self.required and self.gtfs:
            raise ValueError("give either required or gtfs, not both")
        return self

    @property
    def peak_minutes(self) -> list[tuple[int, int]]:
        """Each peak as minutes from midnight; one that runs past midnight ends after 1440."""
        return sorted(_window_minutes(window) for window in self.peak)

    @property
    def service_minutes(self) -> tuple[int, int]:
        """When breakdowns start, for orders with dates only."""
        if self.service_hours:
            return _window_minutes(self.service_hours)
        starts, ends = zip(USUAL_HOURS, *self.peak_minutes, strict=True)
        return min(starts), min(max(ends), min(starts) + MINUTES_PER_DAY)

    @property
    def service_weekdays(self) -> list[int]:
        """Monday is 0."""
        return [WEEKDAYS.index(name) for name in self.service_days]
