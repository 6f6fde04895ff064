"""Which files belong to which source."""

import os
import re
from functools import cache
from hashlib import sha256
from pathlib import Path, PurePosixPath

from carbarn.settings.sources import Source
from carbarn.workspace.folders import Workspace

DATABASE_PREFIX = "database:"
DATE_IN_NAME = re.compile(r"(19|20)\d\d[-_.]?[01]\d([-_.]?[0-3]\d)?")
YEAR_IN_NAME = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
OWN_FILES = re.compile(r"(?i)(results|\.carbarn)/.*|carbarn\.toml|warehouse\.duckdb.*")


def is_temporary_file(name: str) -> bool:
    """Lock files, unfinished downloads and what operating systems leave in folders."""
    lowered = name.lower()
    return (
        lowered.startswith(("~$", "."))
        or lowered.endswith((".tmp", ".part", ".partial", ".crdownload", ".filepart"))
        or lowered in ("thumbs.db", "desktop.ini")
    )


def _tidy(pattern: str) -> str:
    return PurePosixPath(pattern.replace("\\", "/")).as_posix()


@cache
def _regex(pattern: str) -> re.Pattern[str]:
    """Case is ignored, as on Windows. Brackets are a choice of characters, or just themselves."""
    wildcards = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}

    def translate(token: str) -> str:
        if re.fullmatch(r"\[(\w|0-9|1-9|a-z|A-Z)+\]", token):
            return f"({token}|{re.escape(token)})"
        return wildcards.get(token) or re.escape(token)

    tokens = re.findall(r"\*\*/?|\[[\w-]+\]|.", _tidy(pattern))
    # A folder's name stands for the files in it.
    in_folder = "" if "*" in pattern else "(/[^/]+)?"
    return re.compile("".join(map(translate, tokens)) + in_folder, re.IGNORECASE)


def database_path(source: Source) -> str:
    """What stands for a file name in the loads of a database source."""
    query = " ".join(str(source.query).split())
    return f"{DATABASE_PREFIX}{source.url_env}/{sha256(query.encode()).hexdigest()[:8]}"


def claims(source: Source, path: str) -> bool:
    if path.startswith(DATABASE_PREFIX):
        return source.url_env is not None and path == database_path(source)
    return any(_regex(pattern).fullmatch(path) for pattern in source.files)


def _date_in(path: str) -> re.Match[str] | None:
    name_at = path.rfind("/") + 1
    return DATE_IN_NAME.search(path, name_at) or YEAR_IN_NAME.search(path, name_at)


@cache
def undated(path: str) -> str:
    date = _date_in(path)
    return path[: date.start()] + path[date.end() :] if date else path


def named_day(path: str) -> str:
    """The date in a file's name, as 20240131, 202401 or 2024; blank if it has none."""
    date = _date_in(path)
    return re.sub(r"\D", "", date[0]) if date else ""


@cache
def name_pattern(path: str) -> str:
    """What the names of a series of exports have in common."""
    return re.sub(r"\d+", "#", path.lower())


def files_below(workspace: Workspace, folder: str, depth: int) -> list[str]:
    found = []
    try:
        entries = list(os.scandir(workspace.root / folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    for entry in entries:
        path = PurePosixPath(folder, entry.name).as_posix()
        if is_temporary_file(entry.name) or OWN_FILES.fullmatch(path):
            continue
        if entry.is_file():
            found.append(path)
        elif depth > 1 and entry.is_dir(follow_symlinks=False):
            found += files_below(workspace, path, depth - 1)
    return sorted(found)


def source_files(workspace: Workspace, source: Source) -> list[str]:
    """The source's files now on disk, as paths from the workspace folder."""
    found: set[str] = set()
    for pattern in source.files:
        parts = PurePosixPath(_tidy(pattern)).parts
        fixed = next((i for i, p in enumerate(parts) if re.search(r"[*?\[]", p)), len(parts) - 1)
        depth = 20 if "**" in pattern else len(parts) - fixed + 1
        below = files_below(workspace, PurePosixPath(*parts[:fixed]).as_posix(), depth)
        found.update(path for path in below if _regex(pattern).fullmatch(path))
    return sorted(found)


def stat_signature(path: Path) -> str:
    """Changes whenever the file does, so an unchanged file needn't be read."""
    stat = path.stat()
    return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"
