"""Settings under [gates.NAME]."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from carbarn.settings.base import NonNegative, OpenShare, Positive, Section, Share
from carbarn.wording import suggestion

CURRENT_MAKE = "current"

Units = Annotated[int, Field(ge=1, le=200, strict=True)]
Mcbf = Annotated[float, Field(ge=1, strict=True)]
PerHour = Annotated[float, Field(ge=1, le=1e7, strict=True)]
RepairMinutes = Annotated[float, Field(ge=1e-6, strict=True)]
PeakMinutes = Annotated[int, Field(ge=1, le=1440, strict=True)]
Values = Annotated[list[Annotated[int, Field(strict=True)] | NonNegative], Field(min_length=1)]


class GateCosts(Section):
    unit_cost: NonNegative
    life_years: Positive
    discount_rate: Share
    spares_share: Share
    operating_cost: NonNegative
    scheduled_hours: NonNegative
    wage_per_hour: NonNegative
    passengers_per_year: NonNegative
    off_peak_repair_minutes: NonNegative | None = None


class GateRecords(Section):
    """The gates as a fleet in the workspace's records, and the passengers that they all handle."""

    fleet: str
    passengers_per_day: Positive
    repairs_during_peak: bool = Field(default=False, strict=True)
    count: Literal["failures", "work_orders"] | None = None


class GateMake(Section):
    """Another make of gate. What it leaves out is as for the area's current gates."""

    service_per_hour: PerHour | None = None
    mcbf: Mcbf | None = None
    repair_minutes: RepairMinutes | None = None
    unit_cost: NonNegative | None = None
    life_years: Positive | None = None
    spares_share: Share | None = None
    operating_cost: NonNegative | None = None
    scheduled_hours: NonNegative | None = None
    off_peak_repair_minutes: NonNegative | None = None


class TradeOff(Section):
    vary: str
    values: Values
    solve_for: Literal["mcbf", "repair_minutes", "units", "arrivals_per_hour"]


class GateDemand(Section):
    """The inputs of the trouble rate."""

    units: Units
    arrivals_per_hour: PerHour
    service_per_hour: PerHour
    mcbf: Mcbf | None = None
    repair_minutes: RepairMinutes | None = None
    peak_minutes: PeakMinutes = 60


class GateArea(GateDemand):
    minutes: list[PeakMinutes] = Field(default=list(range(10, 121, 10)), min_length=1)
    target_trouble_rate: OpenShare | None = None
    costs: GateCosts | None = None
    records: GateRecords | None = None
    sensitivity: dict[str, Values] = Field(default_factory=dict)
    trade_offs: list[TradeOff] = Field(default_factory=list)
    makes: dict[str, GateMake] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        if self.mcbf is None and self.records is None:
            raise ValueError(
                "give mcbf (passengers between failures), or take it from the records with "
                'records = { fleet = "gates", passengers_per_day = 7400 }'
            )
        has_repair_time = self.repair_minutes is not None or self.records is not None
        if self.costs and self.costs.off_peak_repair_minutes is None and not has_repair_time:
            raise ValueError(
                "corrective cost needs a repair time; add off_peak_repair_minutes to costs"
            )
        if (self.trade_offs or self.makes) and self.target_trouble_rate is None:
            raise ValueError("trade_offs and makes need a target, like target_trouble_rate = 0.03")
        if self.makes and self.costs is None:
            raise ValueError("makes are compared by cost; add the area's costs table")
        if CURRENT_MAKE in self.makes:
            raise ValueError(f'"{CURRENT_MAKE}" names the area\'s own gates; rename that make')
        return self

    @model_validator(mode="after")
    def _check_analyses(self) -> Self:
        for name, values in self.sensitivity.items():
            self._check_values("sensitivity", name, values, self.costs)
        for trade_off in self.trade_offs:
            if trade_off.vary == trade_off.solve_for:
                raise ValueError("a trade-off needs different inputs in vary and solve_for")
            if trade_off.vary in GateCosts.model_fields:
                raise ValueError(
                    f"{trade_off.vary} has no bearing on trouble; vary it under sensitivity"
                )
            self._check_values("trade_offs", trade_off.vary, trade_off.values, None)
        return self

    def _check_values(
        self, key: str, name: str, values: list[int | float], costs: GateCosts | None
    ) -> None:
        """A varied input is held to the same range as the setting that it stands for."""
        section: type[Section] = GateDemand
        given = {field: getattr(self, field) for field in GateDemand.model_fields}
        if name in GateCosts.model_fields:
            if costs is None:
                raise ValueError(f"{key} varies {name}, so the area needs its costs table")
            section, given = GateCosts, costs.model_dump()
        elif name not in given:
            known = [*given, *GateCosts.model_fields]
            raise ValueError(f'{key} varies "{name}", which is no input.{suggestion(name, known)}')
        for value in values:
            try:
                section.model_validate(given | {name: value})
            except ValidationError as error:
                rule = error.errors()[0]["msg"].removeprefix("Input ")
                raise ValueError(f"{key} sets {name} to {value}, but it {rule}") from None


class TopicSettings(Section):
    gates: dict[str, GateArea] = Field(default_factory=dict)
