"""Keep libraries from importing what a refresh never uses: an eighth of a small one."""

import sys
from functools import cache


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


@cache
def load_libraries_leanly() -> None:
    """For a process of carbarn's own. Arrow is left unaware of pandas' types."""
    if "pandas" in sys.modules:
        return
    import numpy
    import pyarrow

    # SciPy asks for every name in NumPy, which would load its Fortran compiler's driver.
    vars(numpy).setdefault("f2py", None)
    # Arrow imports pandas on its first conversions if it can, and doesn't try again.
    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pyarrow.array([True]).to_numpy(zero_copy_only=False)
    finally:
        sys.meta_path.remove(finder)
