"""Activity logs, which may also list the days on which a vehicle did nothing."""

import pyarrow.compute as pc

from carbarn.ingest.kinds.rows import Rows
from carbarn.readers.grid import flags


def read_activity(rows: Rows) -> None:
    if "amount" in rows.fields:
        rows.is_filtered |= flags(pc.match_substring_regex(rows.text("amount"), r"^0*[.,:]?0+$"))
