"""Pure functions of numbers: no DuckDB, settings or files."""

import numpy as np
from numpy.typing import NDArray

from carbarn.time_units import DAY as DAY
from carbarn.time_units import MINUTE as MINUTE
from carbarn.time_units import SECOND as SECOND

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
