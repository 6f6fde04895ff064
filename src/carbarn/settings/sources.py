"""Settings under [[source]]: where records come from, and how to read them."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from carbarn.record_kinds import CATEGORIES, FIELDS, KINDS, OTHER_ENDS, TWO_HEADER_TYPES
from carbarn.settings.base import NonNegative, PositiveCount, Section, Share, one_of
from carbarn.wording import suggestion

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]

Category = Annotated[str, one_of(CATEGORIES)]
ValueField = Annotated[
    str, one_of(name for name, f in FIELDS.items() if f.labels or f.type in ("name", "subsystem"))
]


def _as_texts(value: object) -> object:
    values = value if isinstance(value, list) else [value]
    return [str(item) if isinstance(item, int) else item for item in values]


def _known_encoding(name: str) -> str:
    try:
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f'"{name}" is no encoding; try "cp1252" or "utf-8"') from None


Texts = Annotated[list[str], BeforeValidator(_as_texts)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]


class Source(Section):
    kind: Annotated[str, one_of(KINDS)]
    files: Texts = Field(default_factory=list)
    url_env: str | None = None
    query: str | None = None
    changed_at: str | None = None
    batch_rows: PositiveCount = 50_000

    fleet: str | None = None
    category: Category | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: Encoding | None = None
    sheets: Texts = Field(default=["*"])
    vehicle_prefix: str = ""
    ignore_vehicles: Texts = Field(default_factory=list)
    keep: dict[str, Texts] = Field(default_factory=dict)
    fill_down: Texts = Field(default_factory=list)
    columns: dict[str, Texts] = Field(default_factory=dict)
    values: dict[ValueField, dict[str, Texts]] = Field(default_factory=dict)
    unit: str | None = None
    max_rejected_share: Share = 0.5
    stale_after_days: NonNegative = 35
    complete: bool = False
    closed_only: bool | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.files) == bool(self.url_env or self.query):
            raise ValueError("give either files, or url_env and query")
        if not self.files and not (self.url_env and self.query):
            raise ValueError("a database source needs both url_env and query")
        if self.url_env and not self.url_env.isidentifier():
            raise ValueError("url_env is the name of an environment variable that holds the URL")
        for field, headers in self.columns.items():
            # Any further roster column is a covariate, and may be renamed too.
            if field not in self.fields and self.kind != "vehicles":
                raise ValueError(
                    f"columns.{field} is no field of {self.kind}.{suggestion(field, self.fields)}"
                )
            # A category's second header is the reason for the repair.
            takes_two = field in self.fields and (
                FIELDS[field].type in TWO_HEADER_TYPES or field == "category"
            )
            if not 1 <= len(headers) <= 1 + takes_two:
                raise ValueError(
                    f"columns.{field} takes one header, or for a time [date header, time header]; "
                    'write alternatives as "A | B"'
                )
        if len(ends := [end for end in ("ended_at", *OTHER_ENDS) if end in self.columns]) > 1:
            raise ValueError(f"columns has {' and '.join(ends)}; give only one of them")
        for field, names in self.values.items():
            known = FIELDS[field].labels
            for name in names:
                if known and name.lower() not in known:
                    raise ValueError(
                        f"values.{field}.{name} is no {field}.{suggestion(name, known)}"
                    )
        return self

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(KINDS[self.kind].fields)

    @property
    def label(self) -> str:
        """What messages and the `sources` table call this source."""
        return ", ".join(self.files) or f"database {self.url_env}"
