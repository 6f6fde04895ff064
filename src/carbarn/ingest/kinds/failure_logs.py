"""Failure logs, which may list services and cancelled reports among the failures."""

import pyarrow.compute as pc

from carbarn.ingest.kinds.rows import Rows, equals
from carbarn.readers.grid import map_distinct
from carbarn.readers.labels import tidy_text


def read_failures(rows: Rows) -> None:
    if "operation" in rows.fields:
        # A failure stores one text.
        done = map_distinct(rows.text("operation"), lambda cell: tidy_text(cell) or None)
        rows.columns["description"] = pc.coalesce(rows.columns.get("description", done), done)
    is_cancelled = rows.no_rows()
    if "status" in rows.fields:
        is_cancelled = equals(rows.labels("status"), "cancelled")
    if "category" in rows.fields:
        text = rows.text("category")
        is_service = equals(rows.labels("category"), "preventive")
        if "operation" in rows.fields:
            text = pc.if_else(equals(rows.text("operation"), ""), text, rows.text("operation"))
        is_sound = ~rows.at(list(rows.problems)) & ~rows.is_filtered & ~is_cancelled
        rows.set_aside_columns["is_service"] = is_service & is_sound
        rows.set_aside_columns["operation"] = map_distinct(text, tidy_text)
        rows.is_filtered |= is_service
    rows.is_filtered |= is_cancelled
