"""words.toml as regular expressions, which both DuckDB and Python read."""

import re
import tomllib
from pathlib import Path

_LISTS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


def _entries(listed: str) -> list[str]:
    return [entry.strip() for entry in re.split(r",\s", listed)]


def _any_of(entries: list[str]) -> str:
    return rf"\b(?:{'|'.join(entries)})s?\b".replace("(", "(?:").replace("(?:?:", "(?:")


def _phrases(tier: str) -> list[tuple[str, str]]:
    """Phrases go before single words, so that "brake light" is not taken for "brake"."""
    pairs = [(entry, name) for name, listed in _LISTS[tier].items() for entry in _entries(listed)]
    return sorted(pairs, key=lambda pair: " " not in pair[0])


PHRASES = {tier: _phrases(tier) for tier in ("sure", "likely")}
PATTERNS = {name: _any_of(_entries(_LISTS[name])) for name in ("ignored", "filler", "planned")} | {
    tier: _any_of([entry for entry, _ in pairs]) for tier, pairs in PHRASES.items()
}


def subsystem_of(phrase: str) -> str:
    """For a phrase that one of PATTERNS found."""
    pairs = (pair for tier in PHRASES.values() for pair in tier)
    return next(name for entry, name in pairs if re.fullmatch(f"(?:{entry})s?", phrase))
