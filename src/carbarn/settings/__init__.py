"""carbarn.toml as checked, typed objects."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, TypeVar, overload
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, Field, field_validator

from carbarn.settings.base import NonNegative, Positive, Section, not_a_number
from carbarn.settings.fleets import Fleet
from carbarn.settings.schedule import check_schedule
from carbarn.settings.sources import DecimalMark, Source

Part = TypeVar("Part", bound=Section)
FleetPart = TypeVar("FleetPart", bound=Fleet)


class Limits(Section):
    file_mb: Positive = 16_000
    unpacked_mb: Positive = 16_000
    workbook_unpacked_mb: Positive = 2_000
    cell_characters: int = Field(default=100_000, ge=100, strict=True)


class Settings(Section):
    """What every topic shares. A topic's TopicSettings adds its own tables."""

    name: str | None = None
    as_of: Annotated[
        datetime | None, not_a_number("a date or a time, like 2024-10-14T00:00:00")
    ] = None
    timezone: str | None = None
    distance_unit: str = "miles"
    currency: str | None = Field(default=None, min_length=1, max_length=16)
    decimal: DecimalMark | None = None
    match_ids: Literal["loose", "exact"] = "loose"
    schedule: Annotated[str, AfterValidator(check_schedule)] = "0 3 * * *"
    forgotten_after_days: Positive = 90
    repeat_report_hours: NonNegative = 12
    memory_limit: str = Field(default="1GB", pattern=r"(?i)^\d+(\.\d+)? ?[MG]i?B$")
    limits: Limits = Field(default_factory=Limits)

    source: list[Source] = Field(default_factory=list)
    fleet: dict[str, Fleet] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError(
                    f'"{name}" is no time zone; use a name like "America/Chicago"'
                ) from None
        return name

    @property
    def duckdb_memory(self) -> str:
        """DuckDB's part of memory_limit; Python, Arrow and the models use the rest."""
        amount = self.memory_limit.upper().rstrip("MGIB ")
        megabytes = float(amount) * (1000 if "G" in self.memory_limit.upper() else 1)
        return f"{max(megabytes / 2, 200):.0f}MB"

    def part(self, section: type[Part]) -> Part:
        """These settings as a topic's TopicSettings, which loaded settings always include."""
        assert isinstance(self, section)
        return self

    @overload
    def for_fleet(self, name: str) -> Fleet: ...
    @overload
    def for_fleet(self, name: str, section: type[FleetPart]) -> FleetPart: ...
    def for_fleet(self, name: str, section: type[Fleet] = Fleet) -> Fleet:
        """A fleet's settings, or the defaults for one that only the records name."""
        return self.fleet.get(name) or section()

    def input_files(self) -> list[Path]:
        """Every file that a setting points to, apart from the sources' exports."""
        return sorted(set(_paths(self)))


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _paths(vars(value))
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)
