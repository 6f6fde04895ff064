"""Keep Arrow from importing pandas, which would be a tenth of a small refresh."""

import sys
from functools import cache


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


@cache
def load_arrow_without_pandas() -> None:
    """For a process of carbarn's own. Arrow is left unaware of pandas' types."""
    if "pandas" in sys.modules:
        return
    import pyarrow

    # Arrow imports pandas on its first conversions if it can, and doesn't try again.
    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pyarrow.array([True]).to_numpy(zero_copy_only=False)
    finally:
        sys.meta_path.remove(finder)
