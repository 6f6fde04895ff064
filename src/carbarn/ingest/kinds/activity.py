"""Activity logs, which may also list the days on which a vehicle did nothing."""

import pyarrow as pa

from carbarn.ingest.kinds.rows import Rows, equals
from carbarn.readers.grid import map_distinct
from carbarn.readers.lengths import read_length_seconds
from carbarn.readers.numbers import DecimalMarks


def read_activity(rows: Rows) -> None:
    if "amount" in rows.fields:
        # Only a zero matters, be it 0,0 or 0:00.
        amounts = map_distinct(
            rows.text("amount"),
            lambda cell: read_length_seconds(cell, "hours", DecimalMarks()),
            pa.float64(),
        )
        rows.is_filtered |= equals(amounts, 0)
