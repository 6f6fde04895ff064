"""Settings under [fleet.NAME.maintenance] and [fleet.NAME.replacement]."""

from typing import Self

from pydantic import Field, model_validator

from carbarn.settings.base import InputFile, NonNegative, Positive, Section, Share
from carbarn.settings.fleets import Fleet, SubsystemName


class Maintenance(Section):
    run_cost: NonNegative | None = None
    repair_cost: NonNegative | None = None
    delay_cost: NonNegative | None = None
    diagnosis_cost: NonNegative | None = None
    removal_share: Share | None = None
    backup_removal_share: Share | None = None
    backup_reliability: Share | None = None
    critical_reliability: Share | None = None

    stations: InputFile | None = None
    delays_waiting_passengers: bool = False
    run_distance: Positive | None = None
    cost_per_distance: Positive | None = None
    delayed_passengers: NonNegative | None = None
    headway_minutes: Positive | None = None
    value_of_time: NonNegative | None = None

    @property
    def has_costs(self) -> bool:
        """False where the critical reliability stands in for all of them."""
        return self.model_fields_set - {"run_distance"} != {"critical_reliability"}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.has_costs:
            return self
        for key in ("repair_cost", "diagnosis_cost", "removal_share", "backup_reliability"):
            if getattr(self, key) is None:
                raise ValueError(f"{key} is missing; add it")
        for key in ("run_distance", "delayed_passengers"):
            if self.stations and getattr(self, key) is not None:
                raise ValueError(f"{key} follows from stations; leave one of the two out")
        if self.delays_waiting_passengers and not self.stations:
            raise ValueError("delays_waiting_passengers needs stations, with their boardings")
        self._check_run_cost()
        self._check_delay_cost()
        return self

    def _check_run_cost(self) -> None:
        is_derived = self.cost_per_distance and (self.stations or self.run_distance)
        if self.run_cost is None and not is_derived:
            raise ValueError(
                "run_cost is missing; add it, or give cost_per_distance with stations "
                "or run_distance"
            )
        if self.run_cost is not None and is_derived:
            raise ValueError(
                "run_cost follows from cost_per_distance and the run's length; leave out "
                "run_cost or cost_per_distance"
            )

    def _check_delay_cost(self) -> None:
        parts = (self.headway_minutes, self.value_of_time)
        if self.delay_cost is not None:
            if parts != (None, None) or self.delayed_passengers is not None:
                raise ValueError(
                    "delay_cost would override headway_minutes, value_of_time and "
                    "delayed_passengers; give either it or them"
                )
        elif None in parts or (not self.stations and self.delayed_passengers is None):
            raise ValueError(
                "delay_cost is missing; add it, or give headway_minutes and value_of_time "
                "with stations or delayed_passengers"
            )


class Replacement(Section):
    planned_cost: Positive
    unplanned_cost: Positive


class FleetSettings(Fleet):
    maintenance: Maintenance | None = None
    replacement: dict[SubsystemName, Replacement] = Field(default_factory=dict)
