"""Turn a workbook, zip or gzip file into contents that resemble yesterday's, and back.

Contents are a series of parts, each after its length. Their layout is part of the warehouse's
format. Packing them again gives the same members, though not the same compressed bytes.
"""

import gzip
import hashlib
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from carbarn.ingest.deltas import CHUNK_BYTES, LENGTH_BYTES
from carbarn.readers.sheets import MAX_MEMBERS, MAX_NESTING

GZIP, ZIP, SHEET, STRINGS, PLAIN = b"\x1f\x8b", b"PK\x03\x04", b"sheet", b"strings", b"plain"
SHARED_STRINGS = "xl/sharedStrings.xml"
STRING_CELL = re.compile(rb'(t="s"[^>]*><(?:\w+:)?v>)(\d+)')
ROW_START = b'row r="'
# XML can't hold these bytes.
ROW_MARK, STRING_MARK = b"\1", b"\2"


def unpack(packed: Path, target: Path, most_bytes: float, most_held_bytes: float) -> bool:
    """False for any other file, and for one that is damaged or too large, which readers explain."""
    with packed.open("rb") as file, target.open("wb") as contents:
        if not file.peek().startswith((GZIP, ZIP)):
            return False
        try:
            for part in _Unpacker(most_held_bytes).parts(file):
                contents.writelines((len(part).to_bytes(LENGTH_BYTES, "little"), part))
                if contents.tell() > most_bytes:
                    return False
        except Exception:
            return False
    return True


@dataclass
class _Unpacker:
    most_held_bytes: float

    def parts(self, file: Any, depth: int = 0) -> Iterator[bytes]:
        mark = next((mark for mark in (GZIP, ZIP) if file.peek(4).startswith(mark)), PLAIN)
        yield (mark := mark if depth < MAX_NESTING else PLAIN)
        if mark == GZIP:
            yield from self.parts(gzip.GzipFile(fileobj=file), depth + 1)
            return
        if mark == ZIP:
            yield from self._members(zipfile.ZipFile(file), depth)
        else:
            yield from iter(lambda: file.read(CHUNK_BYTES), b"")
        yield b""

    def _members(self, archive: zipfile.ZipFile, depth: int) -> Iterator[bytes]:
        keys: list[bytes] = []
        for member in sorted(archive.infolist(), key=lambda m: m.filename != SHARED_STRINGS):
            name = member.filename
            if not name or len(archive.filelist) > MAX_MEMBERS:
                raise ValueError(name)
            yield name.encode()
            if name != SHARED_STRINGS and not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                yield from self.parts(archive.open(member), depth + 1)
                continue
            if member.file_size > self.most_held_bytes:
                raise ValueError(name)
            xml = archive.read(member)
            if name == SHARED_STRINGS:
                keys = _string_keys(xml)
                yield from (STRINGS, xml)
            elif _numbered(unnumbered := _unnumbered(xml, keys), keys) == xml:
                yield from (SHEET, unnumbered)
            else:
                yield from self.parts(archive.open(member), depth + 1)


def pack(contents: Path, target: Path) -> None:
    with contents.open("rb") as file, target.open("wb") as packed:
        _pack(lambda: file.read(int.from_bytes(file.read(LENGTH_BYTES), "little")), packed, [])


def _pack(
    next_part: Callable[[], bytes], target: IO[bytes] | gzip.GzipFile, keys: list[bytes]
) -> None:
    mark = next_part()
    if mark == GZIP:
        with gzip.GzipFile("", "wb", 1, target) as inner:
            _pack(next_part, inner, [])
    elif mark == ZIP:
        with TemporaryFile() as seekable:
            with zipfile.ZipFile(seekable, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                keys = []
                for name in iter(next_part, b""):
                    with archive.open(name.decode(), "w", force_zip64=True) as member:
                        _pack(next_part, member, keys)
            seekable.seek(0)
            shutil.copyfileobj(seekable, target)
    elif mark == STRINGS:
        target.write(xml := next_part())
        keys += _string_keys(xml)
    elif mark == SHEET:
        target.write(_numbered(next_part(), keys))
    else:
        target.writelines(iter(next_part, b""))


def _string_keys(xml: bytes) -> list[bytes]:
    """For each shared string, a short name that doesn't depend on its place among them."""
    strings = re.split(rb"<(?:\w+:)?si>", xml)[1:]
    return [s if len(s) < 60 else hashlib.sha256(s).hexdigest()[:12].encode() for s in strings]


def _unnumbered(xml: bytes, keys: list[bytes]) -> bytes:
    """A cell names its row and its string by number, so one new row would change all below it."""
    head, *rows = xml.split(ROW_START)
    last = 0
    for at, row in enumerate(rows):
        number, _, rest = row.partition(b'"')
        rows[at] = b'%d"%s' % (int(number) - last, rest.replace(number + b'"', ROW_MARK))
        last = int(number)
    parts = STRING_CELL.split(ROW_START.join([head, *rows]))
    marked = [STRING_MARK + key + STRING_MARK for key in keys]
    parts[2::3] = [marked[int(index)] for index in parts[2::3]]
    return b"".join(parts)


def _numbered(xml: bytes, keys: list[bytes]) -> bytes:
    parts, indexes = xml.split(STRING_MARK), {key: b"%d" % n for n, key in enumerate(keys)}
    parts[1::2] = [indexes[key] for key in parts[1::2]]
    head, *rows = b"".join(parts).split(ROW_START)
    number = 0
    for at, row in enumerate(rows):
        step, _, rest = row.partition(b'"')
        number += int(step)
        rows[at] = (ROW_MARK + rest).replace(ROW_MARK, b'%d"' % number)
    return ROW_START.join([head, *rows])
