"""Which carbarn this is: its release, and a digest of its code, on which every cache is keyed."""

import os
from functools import cache

__version__ = "0.2.0"
CODE_SUFFIXES = (".py", ".sql", ".toml", ".html", ".css", ".js")


@cache
def code_digest() -> str:
    """Changes with any installed code, where an upgrade from git leaves `__version__` as it was."""
    import hashlib
    from importlib.resources import files
    from pathlib import Path

    digest = hashlib.sha256()
    # In a checkout, sql/ lies outside the package's folder.
    for root in (Path(__file__).parent, Path(str(files("carbarn.sql")))):
        for folder, folders, names in os.walk(root):
            folders[:] = sorted(set(folders) - {"__pycache__"})
            for name in sorted(name for name in names if name.endswith(CODE_SUFFIXES)):
                digest.update(name.encode() + b"\0" + Path(folder, name).read_bytes())
    return digest.hexdigest()
