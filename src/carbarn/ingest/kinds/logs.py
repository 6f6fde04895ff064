"""Failure logs and odometer logs, which have one time in a row."""

import pyarrow.compute as pc

from carbarn.ingest.kinds.rows import Rows, equals
from carbarn.readers.grid import flags, map_distinct
from carbarn.readers.labels import tidy_text


def read_failures(rows: Rows) -> None:
    is_cancelled = rows.nowhere()
    if "status" in rows.fields:
        is_cancelled = equals(rows.labels("status"), "cancelled")
    if "category" in rows.fields:
        text = rows.text("category")
        is_service = equals(rows.labels("category"), "preventive")
        if "operation" in rows.fields:
            text = pc.if_else(equals(rows.text("operation"), ""), text, rows.text("operation"))
        is_sound = ~rows.at(list(rows.problems)) & ~rows.is_filtered & ~is_cancelled
        rows.asides["is_service"] = is_service & is_sound
        rows.asides["operation"] = map_distinct(text, tidy_text)
        rows.is_filtered |= is_service
    rows.is_filtered |= is_cancelled


def read_readings(rows: Rows) -> None:
    is_null = flags(rows.columns["odometer"].is_null())
    rows.refuse(is_null, "unreadable value", "blank or unreadable odometer", "odometer")
