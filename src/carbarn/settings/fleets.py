"""Settings under [fleet.NAME]."""

import re

from pydantic import Field, field_validator

from carbarn.settings.base import GivenWeibull, OpenShare, Positive, PositiveCount, Section
from carbarn.settings.maintenance import Maintenance, Replacement

MINUTES_PER_DAY = 1440


def _window_minutes(window: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)\s*", window)
    if match:
        start, end = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
        if start < MINUTES_PER_DAY and end <= MINUTES_PER_DAY and start != end:
            return start, end if end > start else end + MINUTES_PER_DAY
    raise ValueError(f'"{window}" is not a stretch of the day; write it like "06:00-09:00"')


class Fleet(Section):
    required: PositiveCount | None = None
    confidence: OpenShare = 0.95
    peak: list[str] = Field(default=["06:00-09:00", "15:00-19:00"], min_length=1)
    horizon_days: PositiveCount = 365
    covariates: list[str] = Field(default_factory=list)
    interval: GivenWeibull | None = None
    duration: GivenWeibull | None = None

    daily_distance: Positive | None = None
    subsystems: dict[str, GivenWeibull] = Field(default_factory=dict)
    maintenance: Maintenance | None = None
    replacement: dict[str, Replacement] = Field(default_factory=dict)

    @field_validator("peak")
    @classmethod
    def _check_peak(cls, windows: list[str]) -> list[str]:
        for window in windows:
            _window_minutes(window)
        return windows

    @field_validator("subsystems", "replacement")
    @classmethod
    def _fold_subsystem_names(cls, by_name: dict[str, object]) -> dict[str, object]:
        return {name.strip().lower(): value for name, value in by_name.items()}

    @property
    def peak_minutes(self) -> list[tuple[int, int]]:
        """Each peak as minutes from midnight; one that runs past midnight ends after 1440."""
        return sorted(_window_minutes(window) for window in self.peak)
