"""Pure functions of numbers: no DuckDB, settings or files."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
