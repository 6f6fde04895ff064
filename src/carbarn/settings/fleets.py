"""The keys of [fleet.NAME] that every topic shares. A topic's FleetSettings adds its own."""

import re
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from carbarn.settings.base import GivenWeibull, Positive, Section, not_a_number
from carbarn.settings.gtfs import Gtfs
from carbarn.settings.sources import Category
from carbarn.wording import suggestion

MINUTES_PER_DAY = 1440
# Unless service_hours is set, breakdowns start in these hours and in the peaks.
USUAL_HOURS = (6 * 60, 20 * 60)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def window_minutes(window: str) -> tuple[int, int]:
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
    window_minutes(window)
    return window


def _in_week_order(names: list[str]) -> list[str]:
    return [WEEKDAYS[number] for number in sorted(set(map(_weekday_number, names)))]


Weekdays = Annotated[list[str], Field(min_length=1), AfterValidator(_in_week_order)]
Window = Annotated[str, AfterValidator(_checked_window)]
# As in the records, where a subsystem's name is folded to lower case.
SubsystemName = Annotated[str, BeforeValidator(lambda name: name.strip().lower())]


Vehicles = Annotated[int, Field(gt=0, le=1_000_000, strict=True)]
Day = Annotated[date, not_a_number("a date like 2026-09-02")]


class EarlierService(Section):
    until: Day  # the first day of the next service
    required: Vehicles


class Period(Section):
    first: Day = Field(alias="from")
    to: Day


def _as_dated(given: object) -> object:
    """A plain number is the service of all the records."""
    return given if isinstance(given, list) else [{"until": date.max, "required": given}]


class Fleet(Section):
    daily_distance: Positive | None = None
    # None stands for the usual words.
    renewals: list[str] | None = None
    subsystems: dict[SubsystemName, GivenWeibull] = Field(default_factory=dict)
    required: Vehicles | None = None
    gtfs: Gtfs | None = None
    wear: Literal["use", "calendar"] = "use"
    required_before: Annotated[list[EarlierService], BeforeValidator(_as_dated)] = Field(
        default_factory=list
    )
    leave_out: list[Period] = Field(default_factory=list)
    peak: list[Window] = Field(default=["06:00-09:00", "15:00-19:00"], min_length=1)
    service_days: Weekdays = Field(default=list(WEEKDAYS))
    service_hours: Window | None = None
    off_peak: list[Category] = Field(default_factory=list)
    holidays: list[date] = Field(default_factory=list)
    interval: GivenWeibull | None = None
    duration: GivenWeibull | None = None

    @field_validator("required_before")
    @classmethod
    def _check_services(cls, services: list[EarlierService]) -> list[EarlierService]:
        services = sorted(services, key=lambda service: service.until)
        for one, other in pairwise(services):
            if one.until == other.until:
                raise ValueError(f"two services run until {one.until}; give each its own last date")
        return services

    @field_validator("leave_out")
    @classmethod
    def _check_periods(cls, periods: list[Period]) -> list[Period]:
        periods = sorted(periods, key=lambda period: period.first)
        for period in periods:
            if period.to < period.first:
                raise ValueError(f"{period.first} to {period.to} ends before it begins; swap them")
        for one, other in pairwise(periods):
            if other.first <= one.to:
                raise ValueError(f"two periods overlap on {other.first}; join them into one")
        return periods

    @model_validator(mode="after")
    def _check_requirement(self) -> Self:
        if self.required and self.gtfs:
            raise ValueError("give either required or gtfs, not both")
        return self

    @property
    def days_left_out(self) -> list[tuple[int, int]]:
        """The first day of each period, and the day after its last, from 1970."""
        epoch = date(1970, 1, 1)
        return [((p.first - epoch).days, (p.to - epoch).days + 1) for p in self.leave_out]

    @property
    def peak_minutes(self) -> list[tuple[int, int]]:
        """Each peak as minutes from midnight; one that runs past midnight ends after 1440."""
        return sorted(window_minutes(window) for window in self.peak)

    @property
    def service_minutes(self) -> tuple[int, int]:
        """When breakdowns start, for orders with dates only."""
        if self.service_hours:
            return window_minutes(self.service_hours)
        starts, ends = zip(USUAL_HOURS, *self.peak_minutes, strict=True)
        return min(starts), min(max(ends), min(starts) + MINUTES_PER_DAY)

    @property
    def service_weekdays(self) -> list[int]:
        """Monday is 0."""
        return [WEEKDAYS.index(name) for name in self.service_days]
