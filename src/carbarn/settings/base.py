"""Building blocks shared by every section of carbarn.toml."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationInfo,
)
from pydantic_core.core_schema import literal_schema


class Section(BaseModel):
    """A table of settings. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def one_of(names: Iterable[str]) -> GetPydanticSchema:
    """As a Literal checks, for names that are declared elsewhere."""
    schema = literal_schema(list(names))
    return GetPydanticSchema(lambda *_: schema.copy())


def _in_workspace(path: Path, info: ValidationInfo) -> Path:
    located = Path((info.context or {}).get("root", "")) / path
    if not located.exists():
        raise ValueError(f"{path} does not exist; give its path from the workspace folder")
    return located


def not_a_number(example: str) -> BeforeValidator:
    """Pydantic would take one for seconds since 1970."""

    def check(value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError(f"write {example}")
        return value

    return BeforeValidator(check)


# A file that settings point to. Changing it makes the next refresh recompute.
InputFile = Annotated[Path, AfterValidator(_in_workspace)]
Positive = Annotated[float, Field(gt=0, strict=True)]
NonNegative = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
OpenShare = Annotated[float, Field(gt=0, lt=1, strict=True)]
Count = Annotated[int, Field(ge=0, strict=True)]
PositiveCount = Annotated[int, Field(gt=0, strict=True)]


class GivenWeibull(Section):
    """Parameters that stand in for records: S(t) = exp(-(t / scale) ^ shape)."""

    shape: Annotated[float, Field(ge=0.05, le=100, strict=True)]
    scale: Positive
