"""Tell a file's format from its bytes, unpack it within limits, and list its sheets."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from carbarn.readers.delimited import delimited_sheet
from carbarn.readers.encodings import as_utf8
from carbarn.readers.grid import EMPTY, ReadOptions, Sheet, UnreadableError
from carbarn.readers.markup import is_markup, markup_sheets
from carbarn.readers.typed_formats import parquet_sheet
from carbarn.readers.workbooks import xls_sheets, xlsx_sheets
from carbarn.workspace.inbox import is_temporary_file

MEGABYTE = 1_000_000
MAX_NESTING = 3
MAX_MEMBERS = 10_000
MAX_PACKING_RATIO = 200
SMALL_MB = 100
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DAMAGED = "Export or copy it again; a file that is still being copied loads once it is whole."


@contextmanager
def open_sheets(
    path: Path, options: ReadOptions, scratch: Path | None = None
) -> Iterator[list[Sheet]]:
    options.check_size(path.stat().st_size, "file_mb")
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        yield _Unpacker(Path(folder), options, path.stat().st_size).sheets(path, None, 0)


@dataclass
class _Unpacker:
    folder: Path
    options: ReadOptions
    packed_bytes: int
    unpacked_bytes: int = 0
    files: int = 0

    def sheets(self, path: Path, name: str | None, depth: int) -> list[Sheet]:
        with path.open("rb") as file:
            magic = file.read(8)
        if not magic:
            raise UnreadableError(EMPTY)
        if depth > MAX_NESTING:
            raise UnreadableError("it holds archives within archives. Unpack it first.")
        try:
            if magic.startswith(b"\x1f\x8b"):
                with gzip.open(path) as packed:
                    return self.sheets(self._unpack(packed), name, depth + 1)
            if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                return self._zip_sheets(path, name, depth)
        except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise UnreadableError(f"it is damaged or cut short ({error}). {DAMAGED}") from None
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            return xls_sheets(path, name)
        if magic.startswith(b"PAR1"):
            return [parquet_sheet(path, name, self.options)]
        text_path, notes = as_utf8(path, self.options.encoding, self._new_path())
        if is_markup(text_path):
            # Like a workbook, it is held in memory.
            self.options.check_size(path.stat().st_size, "workbook_unpacked_mb")
            sheets = markup_sheets(text_path, name)
        else:
            sheets = [delimited_sheet(text_path, name, self.options)]
        for sheet in sheets:
            sheet.notes += notes
        return sheets

    def _zip_sheets(self, path: Path, name: str | None, depth: int) -> list[Sheet]:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            declared_bytes = sum(member.file_size for member in members)
            if WORKBOOK_PARTS & set(archive.namelist()):
                self._check_size(declared_bytes, "workbook_unpacked_mb")
                return xlsx_sheets(path, name, self._new_path())
            self._check_size(self.unpacked_bytes + declared_bytes, "unpacked_mb")
            if len(members) > MAX_MEMBERS:
                raise UnreadableError(f"it holds over {MAX_MEMBERS:,} files. Split it.")
            sheets = []
            for member in sorted(members, key=lambda member: member.filename):
                if is_temporary_file(PurePosixPath(member.filename).name) or not member.file_size:
                    continue
                inner = f"{name}/{member.filename}" if name else member.filename
                try:
                    with archive.open(member) as packed:
                        sheets += self.sheets(self._unpack(packed), inner, depth + 1)
                except (RuntimeError, NotImplementedError):
                    raise UnreadableError(
                        f"{inner} has a password or an unusual compression. Unpack it first."
                    ) from None
                except UnreadableError as error:
                    raise UnreadableError(f"in {inner}, {error}") from None
            return sheets

    def _new_path(self) -> Path:
        # Never a member's own name, which could point outside the folder.
        self.files += 1
        return self.folder / str(self.files)

    def _unpack(self, packed: IO[bytes] | gzip.GzipFile) -> Path:
        path = self._new_path()
        with path.open("wb") as unpacked:
            while chunk := packed.read(4 * MEGABYTE):
                self.unpacked_bytes += len(chunk)
                self._check_size(self.unpacked_bytes, "unpacked_mb")
                unpacked.write(chunk)
        return path

    def _check_size(self, size_bytes: int, limit: str) -> None:
        if size_bytes > max(SMALL_MB * MEGABYTE, MAX_PACKING_RATIO * self.packed_bytes):
            raise UnreadableError(
                f"it unpacks to over {MAX_PACKING_RATIO} times its size, the limit for an "
                "archive, which real records don't reach. Unpack it first if it is sound."
            )
        self.options.check_size(size_bytes, limit)
