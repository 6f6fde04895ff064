from types import SimpleNamespace

import duckdb
import pytest

from carbarn.ingest.loading import Loader
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.workspace.warehouse import bring_to_format, fetch_rows


@pytest.fixture
def load(tmp_path):
    """Read one file into an empty warehouse, without the rest of a refresh."""

    def load_file(content, kind="work_orders", settings=None, **source_keys):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = Source.model_validate({"kind": kind, "files": "*", **source_keys})
        with duckdb.connect() as db:
            bring_to_format(db)
            Loader(db, Settings.model_validate(settings or {}), source, 1, tmp_path).load(
                path, None
            )
            rows = fetch_rows(db, f"from {kind}_rows order by row_id")
            return SimpleNamespace(
                **fetch_rows(db, "from loads")[0],
                rows=rows,
                rejects=fetch_rows(db, "from rejected_rows order by line"),
                column=lambda name: [row[name] for row in rows],
            )

    return load_file
