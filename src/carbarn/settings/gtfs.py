"""The `gtfs` setting of a fleet or a park."""

from typing import Annotated

from pydantic import Field

from carbarn.settings.base import Count, InputFile, Section
from carbarn.settings.sources import Texts


class Gtfs(Section):
    feed: InputFile
    route_types: Annotated[list[Count], Field(min_length=1)] | None = None
    routes: Annotated[Texts, Field(min_length=1)] | None = None
    layover_minutes: float = Field(default=0.0, ge=0, le=1440, strict=True)
