"""Settings under [design.NAME]."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from carbarn.settings.base import InputFile, NonNegative, Positive, Section, Share

OnTimeTarget = Annotated[float, Field(gt=0, le=1, strict=True)]


class Operation(Section):
    """What turns a failure rate into delay, for rows of the table that leave it blank."""

    operating_distance: Positive | None = None
    trains_on_line: Positive | None = None
    delay_per_failure_hours: NonNegative | None = None


class DesignSubsystem(Operation):
    arrangement: Literal["series", "redundant"] = "series"
    max_failure_rate: NonNegative | None = None


class DesignStudy(Operation):
    alternatives: InputFile
    operating_hours: Positive
    on_time_targets: list[OnTimeTarget] = Field(default_factory=list)
    budgets: list[NonNegative] = Field(default_factory=list)
    life_years: Positive | None = None
    discount_rate: Share = 0
    time_limit_seconds: Positive = 30

    added_budgets: list[NonNegative] = Field(default_factory=list)
    fixed: list[str] = Field(default_factory=list)
    allow_downgrades: bool = Field(default=False, strict=True)
    fleet: str | None = None

    value_of_time: NonNegative | None = None
    pareto_values_of_time: list[NonNegative] = Field(default_factory=list)
    max_failure_rate: NonNegative | None = None
    subsystems: dict[str, DesignSubsystem] = Field(default_factory=dict)
    method: Literal["correct", "published"] = "correct"

    @field_validator("on_time_targets", "budgets", "added_budgets", "pareto_values_of_time")
    @classmethod
    def _drop_repeats(cls, values: list[float]) -> list[float]:
        return sorted(set(values))

    @model_validator(mode="after")
    def _check_discounting(self) -> Self:
        if self.discount_rate and self.life_years is None:
            raise ValueError("discount_rate needs life_years, the length of the planning period")
        return self


class TopicSettings(Section):
    design: dict[str, DesignStudy] = Field(default_factory=dict)
