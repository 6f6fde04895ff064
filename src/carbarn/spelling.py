"""Names compared as people mean them, and figures written as people say them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def name_key(name: str) -> str:
    """A header or label without its case, spacing and punctuation: "Bus No." is "busno"."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded.strip()


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known name or lists them."""
    by_key = {name_key(name): name for name in known}
    nearest = difflib.get_close_matches(name_key(wrong), by_key, n=1, cutoff=0.6)
    if nearest:
        return f' Did you mean "{by_key[nearest[0]]}"?'
    return f" The choices are: {', '.join(list(by_key.values())[:40])}." if by_key else ""


def counted(count: float, noun: str) -> str:
    """For example "1 row" and "1,200 rows"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def number(value: float) -> str:
    """Three significant figures, or all the whole ones."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def target(share: float) -> str:
    """A share that the user set, with as many decimals as they gave."""
    return f"{100 * share:.10g}%"
