"""Bring a text file to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from carbarn.readers.grid import UnreadableError
from carbarn.workspace.cautions import Note

CHUNK_BYTES = 1 << 22
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "gbk", "cp932", "cp949", "cp950"]
CYRILLIC_WORD = re.compile(r"[А-ЯЁІЇЄ]?[а-яёіїєґ]*|[А-ЯЁІЇЄ]+")
STRAY_BYTES = "carbarn_stray_bytes"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_cp1252)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def as_utf8(path: Path, encoding: str | None, spare: Path) -> tuple[Path, list[Note]]:
    """The file itself if it is ready, else a copy at `spare`; and a note on anything guessed."""
    start = next(_chunks(path))
    wide = next((name for mark, name in MARKS if start.startswith(mark)), None) or _unmarked(start)
    notes = []
    if wide:
        encoding = wide
    else:
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start[:4096])) > len(start[:4096]) / 50 or (
            start.startswith((b"%PDF", b"\x89PNG")) or not start[:4096].strip(b"\0")
        ):
            raise UnreadableError(
                "it is not CSV, Excel or Parquet. Export it as one of those, "
                "or take it out of the inbox."
            )
        is_utf8, has_carriage_returns = _survey(path)
        if is_utf8 and not has_carriage_returns and not start.startswith(codecs.BOM_UTF8):
            return path, []
        if is_utf8 or start.startswith(codecs.BOM_UTF8):
            encoding = "utf-8-sig"
        elif encoding is None:
            encoding = _code_page(path)
            message = f"It is not UTF-8 and was read as {encoding}; if not right, set encoding."
            notes = [Note("encoding_guessed", message)]
    errors = STRAY_BYTES if encoding.startswith("utf-8") else "replace"
    with (
        path.open(encoding=encoding, errors=errors) as source,
        spare.open("w", encoding="utf-8", newline="") as target,
    ):
        while text := source.read(CHUNK_BYTES):
            target.write(text)
    return spare, notes


def _unmarked(start: bytes) -> str | None:
    even, odd = start[:2000:2], start[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _survey(path: Path) -> tuple[bool, bool]:
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_carriage_returns = False
    try:
        for chunk in _chunks(path):
            has_carriage_returns = has_carriage_returns or b"\r" in chunk
            if decoder.getstate()[0] or not chunk.isascii():
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False, has_carriage_returns
    return True, has_carriage_returns


def _code_page(path: Path) -> str:
    """Western text has a few accented letters among plain ones; other scripts come in runs."""
    words: list[bytes] = []
    for chunk in _chunks(path):
        if not chunk.isascii():
            words += (word for word in re.split(rb"[\x00-\x2f;]+", chunk) if not word.isascii())
        if len(words) > 2000:
            break
    sample = b" ".join(words[:2000])
    as_utf8_text = sample.decode("utf-8", "replace")
    strays = as_utf8_text.count("\ufffd")
    if len(re.findall(r"[\xa0-\u017f\u2010-\u20ac]", as_utf8_text)) >= strays:
        return "utf-8"
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f].){2,}", sample)))
    if in_runs < len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        return "cp1252"
    cyrillic = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", "replace"))
    if len(sample) < 200 and all(map(CYRILLIC_WORD.fullmatch, cyrillic)):
        # Too little text for letter frequencies, but the words are sound in this one.
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample * (1 + 200 // len(sample)), cp_isolation=OTHER_SCRIPTS).best()
    if best is None:
        raise UnreadableError(
            'its text is in an unknown code page. Set encoding, such as "cp1251", '
            "or save it as UTF-8."
        )
    return best.encoding
