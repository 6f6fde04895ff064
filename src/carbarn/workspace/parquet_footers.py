"""Join the footers of Parquet files, so that their row groups can be copied without decoding.

Neither Arrow nor DuckDB offers this (Arrow's issue 39671). A footer is a FileMetaData of Parquet's
parquet.thrift, in Thrift's compact protocol. Here a struct is a dict of field number to
(type, value), and a list is (its items' type, the items).
"""

from io import BytesIO
from typing import Any

MAGIC = b"PAR1"
Struct = dict[int, tuple[int, Any]]

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, _, STRUCT = range(1, 13)
FIXED_BYTES = {BYTE: 1, DOUBLE: 8}
# Field numbers.
SCHEMA, NUM_ROWS, ROW_GROUPS = 2, 3, 4
COLUMNS, GROUP_OFFSET, ORDINAL = 1, 5, 7
CHUNK_OFFSET, CHUNK_METADATA, PAGE_INDEX = 2, 3, (4, 6)
PAGE_OFFSETS = (9, 10, 11, 14)


def split_file(content: bytes) -> tuple[memoryview, bytes]:
    """A Parquet file's row groups, and its footer."""
    footer_at = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    return memoryview(content)[len(MAGIC) : footer_at], content[footer_at:-8]


def joined_ending(footers: list[tuple[bytes, int]]) -> bytes:
    """What follows the row groups of several files. Each footer comes with how far they moved."""
    whole: Struct = {}
    groups: list[Struct] = []
    rows = 0
    for footer, moved_bytes in footers:
        described = _read(BytesIO(footer), STRUCT)
        whole = whole or described
        if described[SCHEMA] != whole[SCHEMA]:
            raise ValueError("Parquet files with different columns can't be joined")
        rows += described[NUM_ROWS][1]
        groups += [_moved(group, moved_bytes) for group in described[ROW_GROUPS][1][1]]
    whole |= {NUM_ROWS: (I64, rows), ROW_GROUPS: (LIST, (STRUCT, groups))}
    _write(ending := bytearray(), STRUCT, whole)
    return bytes(ending) + len(ending).to_bytes(4, "little") + MAGIC


def _moved(group: Struct, moved_bytes: int) -> Struct:
    def move(struct: Struct, *fields: int) -> None:
        for field in fields:
            # Writers give 0 for an offset that they don't use.
            if field in struct and struct[field][1]:
                struct[field] = I64, struct[field][1] + moved_bytes

    move(group, GROUP_OFFSET)
    group.pop(ORDINAL, None)
    for chunk in group[COLUMNS][1][1]:
        if chunk.keys() & PAGE_INDEX:
            raise ValueError("a Parquet page index has offsets of its own, and can't be moved")
        move(chunk, CHUNK_OFFSET)
        move(chunk[CHUNK_METADATA][1], *PAGE_OFFSETS)
    return group


def _read_unsigned(source: BytesIO) -> int:
    number = shift = 0
    while (byte := source.read(1)[0]) & 0x80:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
    return number | byte << shift


def _read(source: BytesIO, kind: int) -> Any:
    if I16 <= kind <= I64:
        zigzag = _read_unsigned(source)
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == STRUCT:
        struct: Struct = {}
        field = 0
        while header := source.read(1)[0]:
            field = field + (header >> 4) if header >> 4 else _read(source, I16)
            own = header & 0x0F
            # A boolean field's value is its type.
            struct[field] = own, None if own <= FALSE else _read(source, own)
        return struct
    if kind in (LIST, SET):
        count, own = divmod(source.read(1)[0], 16)
        count = _read_unsigned(source) if count == 15 else count
        return own, [_read(source, max(own, BYTE)) for _ in range(count)]
    return source.read(_read_unsigned(source) if kind == BINARY else FIXED_BYTES[kind])


def _write_unsigned(target: bytearray, number: int) -> None:
    while number >= 0x80:
        target.append(number & 0x7F | 0x80)
        number >>= 7
    target.append(number)


def _write(target: bytearray, kind: int, value: Any) -> None:
    if I16 <= kind <= I64:
        _write_unsigned(target, value << 1 ^ value >> 63)
    elif kind == STRUCT:
        last = 0
        for field, (own, content) in value.items():
            if 0 < field - last < 16:
                target.append((field - last) << 4 | own)
            else:
                target.append(own)
                _write(target, I16, field)
            if own > FALSE:
                _write(target, own, content)
            last = field
        target.append(0)
    elif kind in (LIST, SET):
        own, items = value
        target.append(min(len(items), 15) << 4 | own)
        if len(items) >= 15:
            _write_unsigned(target, len(items))
        for item in items:
            _write(target, max(own, BYTE), item)
    else:
        if kind == BINARY:
            _write_unsigned(target, len(value))
        target += value
