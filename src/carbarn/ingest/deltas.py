"""Compress a file with zstd, whole or as its differences from another file.

A file is cut into chunks, and each is one zstd frame. In a delta, a frame's dictionary is the
stretch of the base around the same offset, so memory doesn't grow with the file.
"""

import hashlib
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import zstandard

# Part of the warehouse's format: stored deltas can't be read with another size.
CHUNK_BYTES = 1 << 23
LENGTH_BYTES = 4
SAMPLES, SAMPLE_BYTES = 16, 64


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def _stretch(base: BinaryIO, chunk_number: int) -> zstandard.ZstdCompressionDict:
    start = base.seek(max(0, chunk_number - 1) * CHUNK_BYTES)
    content = base.read((chunk_number + 2) * CHUNK_BYTES - start)
    # Text in front keeps zstd from taking a base's first bytes for a trained dictionary's mark.
    return zstandard.ZstdCompressionDict(b"carbarn:" + content, zstandard.DICT_TYPE_RAWCONTENT)


def have_much_in_common(path: Path, base: Path) -> bool:
    """Judged from a few lines, since a useless delta takes several times as long as no delta."""
    with path.open("rb") as file, base.open("rb") as earlier:
        start, known = file.read(CHUNK_BYTES), earlier.read(2 * CHUNK_BYTES)
    found = 0
    for number in range(SAMPLES):
        at = len(start) * number // SAMPLES
        lines = start[at : at + 8 * SAMPLE_BYTES].split(b"\n")
        found += max(lines[1:3] or lines, key=len)[:SAMPLE_BYTES] in known
        if found >= SAMPLES // 4:
            return True
    return False


def packed_whole(path: Path) -> Iterator[bytes]:
    return map(zstandard.ZstdCompressor(level=1).compress, chunks(path))


def packed_delta(path: Path, base: Path) -> Iterator[bytes]:
    """Frames, each after its length."""
    # With its usual small tables, zstd would index only the end of the base.
    tables = min(23, max(16, base.stat().st_size.bit_length() - 1))
    tuning = zstandard.ZstdCompressionParameters.from_level(
        3, window_log=26, hash_log=tables, chain_log=16
    )
    with base.open("rb") as file:
        for number, chunk in enumerate(chunks(path)):
            stretch = _stretch(file, number)
            packer = zstandard.ZstdCompressor(dict_data=stretch, compression_params=tuning)
            frame = packer.compress(chunk)
            yield len(frame).to_bytes(LENGTH_BYTES, "little") + frame


def unpack(packed: Path, base: Path | None, target: Path) -> None:
    if base is None:
        with pa.input_stream(packed, "zstd") as source, target.open("wb") as file:
            shutil.copyfileobj(source, file, CHUNK_BYTES)
        return
    with packed.open("rb") as frames, base.open("rb") as earlier, target.open("wb") as file:
        number = 0
        while length := int.from_bytes(frames.read(LENGTH_BYTES), "little"):
            unpacker = zstandard.ZstdDecompressor(dict_data=_stretch(earlier, number))
            file.write(unpacker.decompress(frames.read(length)))
            number += 1


def sha256_of(path: Path, first_bytes: int = sys.maxsize) -> str:
    digest = hashlib.sha256()
    for start, chunk in zip(range(0, first_bytes, CHUNK_BYTES), chunks(path), strict=False):
        digest.update(chunk[: first_bytes - start])
    return digest.hexdigest()
