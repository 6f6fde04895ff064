"""Work types as agencies name them, reduced to carbarn's three."""

import re
from collections.abc import Callable

from carbarn.readers.labels import fold, matcher, tidy_id
from carbarn.wording import name_key

# Only names that can mean nothing else; `carbarn init` proposes further ones for the user to see.
PLAIN_NAMES = {
    "road_call": re.compile(r"roadcall.*|rc"),
    "preventive": re.compile(r"prevent(at)?ive(maintenance)?|pm"),
    "corrective": re.compile(r"corrective(maintenance)?|cm|repairs?"),
}


def relabeller(names: dict[str, list[str]]) -> Callable[[str], str | None]:
    """Give a cell the first name whose patterns it matches; a lone * is tried last."""
    in_order = sorted(names.items(), key=lambda item: "*" in item[1])
    matchers = [(name, matcher(patterns)) for name, patterns in in_order]
    return lambda cell: next((name for name, matches in matchers if matches(cell)), None)


def plain_category(cell: str) -> str | None:
    key = name_key(cell)
    return next((name for name, pattern in PLAIN_NAMES.items() if pattern.fullmatch(key)), None)


def subsystem_name(cell: str) -> str | None:
    return fold(tidy_id(cell)).rstrip(".") or None
