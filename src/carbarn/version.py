"""Which carbarn this is: its release, and a digest of its code, on which every cache is keyed."""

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
        for path in sorted(str(p) for p in root.rglob("*.*") if p.suffix in CODE_SUFFIXES):
            digest.update(path.removeprefix(str(root)).encode() + b"\0" + Path(path).read_bytes())
    return digest.hexdigest()
