from types import SimpleNamespace

import duckdb
import pytest

from carbarn.ingest.loading import Loader
from carbarn.refresh.topics import load_settings
from carbarn.workspace.cautions import Note
from carbarn.workspace.warehouse import bring_to_format, fetch_rows


@pytest.fixture
def initialised(agency, tmp_path):
    """`carbarn init` on one export, and what the settings that it wrote then read."""

    def init(content, edit=lambda text: text):
        (path := tmp_path / "export.xls").write_bytes(content)
        result = agency.cli("init", path)
        assert result.exit_code == 0, result.output
        written = agency.root / "carbarn.toml"
        written.write_text(edit(written.read_text(encoding="utf-8")), encoding="utf-8")
        settings = load_settings(written)
        (source,) = settings.source
        with duckdb.connect() as db:
            bring_to_format(db)
            Loader(db, settings, source, 1, tmp_path).load(path, None)
            (load,) = fetch_rows(db, "from loads")
            return SimpleNamespace(
                said=" ".join(result.output.split()),
                settings=settings,
                source=source,
                rows=fetch_rows(db, f"from {source.kind}_rows order by row_id"),
                causes=[row["cause"] for row in fetch_rows(db, "from rejected_rows")],
                notes=[Note.from_stored(text).kind for text in load["notes"]],
            )

    return init
