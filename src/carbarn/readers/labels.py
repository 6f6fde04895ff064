"""Ids, names and yes-or-no cells."""

import fnmatch
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from carbarn.wording import name_key

YES = {"y", "yes", "t", "true", "1", "x", "ja", "oui", "si", "sí", "ft", "fulltime", "wahr"}
NO = {"n", "no", "f", "false", "0", "nein", "non", "pt", "parttime", "falsch"}
YES |= {"j", "vrai", "sim", "verdadero", "vero", "waar"}
NO |= {"faux", "falso", "nee", "não", "nao", "onwaar"}
VEHICLE_WORD = re.compile(
    r"(?i)^(bus|coach|vehicle|veh|unit|car|tram|lrv|truck|asset|equipment|fleet|wagen|fahrzeug|kom"
    r"|v[eé]hicule|veh[ií]culo|autob[uú]s|voertuig)\.?[ _]*(no|nr|number|id|n°)?"
    r"[ _.:#-]*(?=\d|(?<= ))"
)


def tidy_text(cell: str) -> str:
    """One spelling for text that looks the same: composed accents and single spaces."""
    return " ".join(unicodedata.normalize("NFC", cell).split())


@lru_cache(maxsize=1 << 18)
def tidy_id(cell: str) -> str:
    """An id stays text, less what spreadsheets add: ="007" is 007, and 4569.0 is 4569."""
    match = re.fullmatch(r'="(.*)"|(\d+)\.0', cell)
    return tidy_text(match[match.lastindex or 0] if match else cell)


def fold(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split())


def plain_words(text: str) -> str:
    """Lower case words without accents or punctuation: "Clôturé (OK)" is "cloture ok"."""
    letters = (c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def plain_key(header: str) -> str:
    return plain_words(header).replace(" ", "")


def id_in_sheet_name(name: str) -> str:
    """ "Bus 4100", "Unit #4100" and "depot/4100.csv" are all 4100."""
    last = re.sub(r"(?i)\.(csv|tsv|txt)$", "", name.rpartition("/")[2])
    return VEHICLE_WORD.sub("", last) or last


def matcher(patterns: Iterable[str]) -> Callable[[str], bool]:
    """Test a cell against patterns, whatever its case. Only * is a wildcard."""
    only_stars = (re.sub(r"([?[])", r"[\1]", fold(tidy_id(pattern))) for pattern in patterns)
    any_of = re.compile("|".join(map(fnmatch.translate, only_stars)) or "(?!)")
    return lambda cell: any_of.match(fold(tidy_id(cell))) is not None


def meaning(words: dict[str, re.Pattern[str]], text: str) -> str | None:
    """The first name whose words are the whole text."""
    return next((name for name, pattern in words.items() if pattern.fullmatch(text)), None)


def read_flag(cell: str) -> bool | None:
    key = name_key(re.sub(r"^([01]),0$", r"\1", tidy_id(cell)))
    return True if key in YES else False if key in NO else None
