"""Write a large table as one Parquet file, copying from the last one the pieces that it shares.

A piece's key is a digest of its rows, so nothing has to know what could have changed them. A copied
piece must also match its checksum, so a stale listing or an edited file costs only time.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import pyarrow as pa
import pyarrow.parquet as pq

from carbarn.version import __version__
from carbarn.workspace.folders import read_json, write_json
from carbarn.workspace.parquet_footers import MAGIC, joined_ending, split_file

WRITERS = f"{__version__} {pa.__version__}"


class Piece(NamedTuple):
    key: str
    rows: Callable[[], pa.Table]


class _Encoded(NamedTuple):
    body: memoryview
    footer: bytes
    checksum: int


def write_in_pieces(
    path: Path, pieces: Iterable[Piece], earlier: Path | None, listing: Path
) -> None:
    """`listing` says where each piece lies in the `earlier` file, and afterwards in this one."""
    kept, listed, footers = read_json(listing), {}, []
    with path.open("wb") as file:
        file.write(MAGIC)
        for piece in pieces:
            key = f"{WRITERS} {piece.key}"
            body, footer, checksum = _copied(earlier, key, kept) or _made(key, piece)
            listed[key] = [file.tell(), len(body), footer.hex(), checksum]
            footers.append((footer, file.tell() - len(MAGIC)))
            file.write(body)
        file.write(joined_ending(footers))
        # Publishing would otherwise wait for this.
        file.flush()
        os.fsync(file.fileno())
    listing.parent.mkdir(exist_ok=True)
    write_json(listing, listed)


def _made(key: str, piece: Piece) -> _Encoded:
    body, footer = split_file(_encoded(piece.rows()))
    return _Encoded(body, footer, _checksum(key, body, footer))


def _encoded(rows: pa.Table) -> bytes:
    # Not by DuckDB, whose files mark a column as required wherever it happens to have no null.
    texts = [f.name for f in rows.schema if f.type == pa.string() or pa.types.is_dictionary(f.type)]
    file = pa.BufferOutputStream()
    # Without Arrow's own schema, a dictionary is read back as plain text.
    pq.write_table(
        rows,
        file,
        use_dictionary=texts,
        dictionary_pagesize_limit=1 << 16,
        # The least and greatest of other text would rule out no piece, and cost a quarter more.
        write_statistics=[
            name for name in rows.schema.names if name not in texts or name == "fleet"
        ],
        write_batch_size=1 << 14,
        store_schema=False,
    )
    return bytes(file.getvalue())


def _checksum(key: str, body: memoryview, footer: bytes) -> int:
    return crc32(body, crc32(key.encode() + footer))


def _copied(earlier: Path | None, key: str, kept: dict[str, Any]) -> _Encoded | None:
    if earlier and key in kept:
        with suppress(OSError, TypeError, ValueError), earlier.open("rb") as file:
            start, length, footer_hex, checksum = kept[key]
            file.seek(start)
            body, footer = memoryview(file.read(length)), bytes.fromhex(footer_hex)
            if _checksum(key, body, footer) == checksum:
                return _Encoded(body, footer, checksum)
    return None
