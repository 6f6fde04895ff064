"""Merge orders into spells, redoing only the part of each history that new records touch."""

import shutil
from pathlib import Path

from carbarn.version import __version__
from carbarn.workspace.folders import link_or_copy, read_json, write_json
from carbarn.workspace.stage import Stage, empty_table_sql

# With fewer orders, merging them all is quicker than finding out which have changed.
REUSE_FROM_ORDERS = 200_000
NO_MARKS = "select '' as vehicle_id, null::timestamp as settled_until, 0::bigint as digest limit 0"


def write_spells(stage: Stage) -> None:
    cache = stage.workspace.private / "spells"
    is_large = stage.value("select coalesce(sum(orders), 0) from order_days") >= REUSE_FROM_ORDERS
    stage.build("vehicle_windows")
    if is_large and not stage.run.rebuild and read_json(cache / "key.json") == _key(stage, cache):
        stage.expose("earlier_spells", cache / "spells.parquet")
        stage.expose("earlier_marks", cache / "spell_marks.parquet")
        stage.execute("create or replace view settled_times as from earlier_marks")
        stage.build("spell_marks")
    else:
        stage.execute(f"create view earlier_spells as {empty_table_sql('spells')}")
        stage.execute(f"create view earlier_marks as {NO_MARKS}")
        stage.store("spell_marks", NO_MARKS)
    stage.build("spell_batch")
    stage.build("spells")
    stage.build("spell_totals")

    shutil.rmtree(cache, ignore_errors=True)
    if is_large:
        stage.execute(
            "create or replace view settled_times as "
            "select vehicle_id, last_left_at as settled_until from spell_totals"
        )
        stage.build("spell_marks")
        cache.mkdir()
        for table in ("spells", "spell_marks"):
            link_or_copy(stage.path(table), cache / f"{table}.parquet")
        write_json(cache / "key.json", _key(stage, cache))


def _key(stage: Stage, cache: Path) -> dict[str, object]:
    """The kept spells serve only the same code and time zone, and only while nobody edits them."""
    files = [
        [path.stat().st_size, path.stat().st_mtime_ns] for path in sorted(cache.glob("*.parquet"))
    ]
    return {"version": __version__, "timezone": stage.settings.timezone, "files": files}
