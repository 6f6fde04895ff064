"""Rows held as one array to a column."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class ArrayRows:
    """A subclass's fields are its columns."""

    @classmethod
    def of(cls, columns: Iterable[ArrayLike]) -> Self:
        return cls(*map(np.asarray, columns))

    def columns(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Self:
        if isinstance(chosen, slice):
            return type(self)(*(column[chosen] for column in self.columns().values()))
        if chosen.dtype == bool:
            # One search of the mask serves every column.
            chosen = np.flatnonzero(chosen)
        return type(self)(*(column.take(chosen, axis=0) for column in self.columns().values()))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))
