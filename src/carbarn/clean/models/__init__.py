"""Pure functions of numbers: no DuckDB, settings or files."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# In microseconds, as the arrays' times are.
SECOND = 1_000_000
MINUTE = 60 * SECOND
DAY = 1440 * MINUTE
