"""Names compared as people mean them, and the one way in which each kind of figure is rounded."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

NO_VALUE = "–"
# One run's money is all in one currency, so its many sentences need not each be told.
_currency: ContextVar[str | None] = ContextVar("currency", default=None)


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


def whole(value: float) -> str:
    return f"{value:,.0f}"


def tenths(value: float) -> str:
    return f"{value:,.1f}"


def ratio(share: float) -> str:
    """A percentage that can pass 100."""
    return f"{share:,.1%}"


def length(value: float, unit: str) -> str:
    """Nobody thinks in hundredths of a day."""
    if unit == "days" and value < 1:
        return f"{number(24 * value)} hours"
    return f"{number(value)} {unit}"


@contextmanager
def in_currency(currency: str | None) -> Iterator[None]:
    token = _currency.set(currency)
    try:
        yield
    finally:
        _currency.reset(token)


def money(amount: float) -> str:
    """For example "USD 1,200" or "€1,200", and "1,200" with no currency."""
    unit = _currency.get() or ""
    return unit + " " * unit[-1:].isalpha() + _amount(amount)


def money_note() -> str:
    return "" if _currency.get() else "Costs are in the unit of money that they were given in."


def _amount(amount: float) -> str:
    if abs(amount) >= 10_000 or amount == round(amount):
        return whole(amount)
    return f"{amount:,.2f}" if abs(amount) >= 1 else f"{amount:.3g}"


def percent(share: float, decimals: int = 1) -> str:
    """Only all is 100%, and only none is 0%."""
    return f"{share:.0%}" if share in (0, 1) else chance(share, decimals)


def fine_percent(share: float) -> str:
    return percent(share, 2)


def chance(share: float, decimals: int = 1) -> str:
    """A model's probability, which is never printed as a certainty."""
    step = 10.0 ** -(decimals + 2)
    if share > 1 - step:
        return f"over {1 - step:.{decimals}%}"
    return f"under {step:.{decimals}%}" if share < step else f"{share:.{decimals}%}"


def fine_chance(share: float) -> str:
    return chance(share, 2)


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def short_day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """For example "a, b and c", or "a, b and 12 more"."""
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def clipped(text: str, most: int = 300) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}{'.' * (text[-1:] not in '.?')}"


def fleet_title(name: str) -> str:
    """Records that name no fleet all go to one called "all"."""
    return "All vehicles" if name == "all" else f"Fleet {name}"


def toml_key(name: str) -> str:
    """As it must be written in carbarn.toml."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
