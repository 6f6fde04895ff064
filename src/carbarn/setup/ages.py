"""Recognise a plain table of ages, and which way round its censoring flag goes."""

import re

from carbarn.ingest.label_words import plain_outcome
from carbarn.readers.distances import unit_in_header
from carbarn.readers.labels import plain_words, read_flag, tidy_id
from carbarn.readers.lengths import time_unit
from carbarn.setup.naming import Guess
from carbarn.setup.profiles import Profile

LIFE = re.compile(
    r"life|^age|age$|^time|time$|^t$|ttf|tbf|hours|hrs|miles|^km|km$|kilomet|cycles|days|weeks"
    r"|months|years|distance|durat|surviv|stunden|laufleistung|lebensdauer|heures|duree|horas|vida"
)
COUNT = re.compile(
    r"counts?|n|qty|quantity|freq\w*|weights?|number(in\w+|of\w+)?|units|no?of\w+|anzahl|nombre"
    r"|cantidad"
)
SUBSYSTEM = re.compile(r"(subsystem|system|component|part|item|bauteil)(name|type)?")
# What yes or 1 means under these headers. Under "status" it is a failure, as in R and lifelines.
MEANS_CENSORED = re.compile(r"cens|susp|running|surviv|alive|inservice|zensiert")
MEANS_FAILED = re.compile(
    r"fail|event|status|observed|dead|death|delta|^[de]$|ausfall|broke|replac"
)
# Minitab takes 0 for censored under such a header, and JMP takes 1.
EITHER_WAY = re.compile(r"cens|censor|censoring|censor(ing)?(flag|code|indicator)|status")
OF_FAILURES = re.compile(r"fail|susp|event|^life$|lifetime|ttf")
OTHER_UNITS = ("cycles", "months", "years", "revolutions", "starts", "operations")


def table_of_ages(vehicle: Profile | None, columns: list[Profile]) -> Guess | None:
    judged = [(column, outcomes) for column in columns if (outcomes := _outcomes(column))]
    flag, outcomes = max(judged, key=lambda pair: len(pair[1]), default=(None, {}))
    numbers = [column for column in columns if column.is_numeric and column is not flag]
    count = next((column for column in numbers if COUNT.fullmatch(column.key)), None)
    numbers = [column for column in numbers if column is not count]
    lives = [c for c in numbers if LIFE.search(c.key)] or (numbers if flag else [])
    if not lives or not _is_about_lives(vehicle, columns, lives[0], flag):
        return None
    life = next((column for column in lives if column.key == "life"), lives[0])
    found = Guess("lifetimes", {"life": [life]}, unit=_unit(life))
    if flag:
        found.columns["is_censored"] = [flag]
        found.values["is_censored"] = outcomes
    if count:
        found.columns["count"] = [count]
    for column in columns:
        # A failure's mode is no subsystem: the units still running belong to every mode.
        if SUBSYSTEM.fullmatch(column.key) and all(column.cells) and not column.is_unique:
            found.columns["subsystem"] = [column]
        elif column.key == "fleet":
            found.columns["fleet"] = [column]
    others = [c for c in columns if [c] not in found.columns.values()]
    repeated = [vehicle] if vehicle and not vehicle.is_unique else []
    if to_do := _why_not_plain(life, lives, flag, [*repeated, *others]):
        del found.columns["life"]
        found.to_dos.append(to_do)
    elif flag is None:
        found.to_dos.append(
            "Every life counts as a failure. If some units are still running, add them with a "
            "column is_censored."
        )
    elif EITHER_WAY.fullmatch(flag.key) and not any(map(plain_outcome, flag.values)):
        found.to_dos.append(
            f'Check that {" and ".join(outcomes.get("failed", []))} in "{flag.header}" is a '
            "failure. If not, exchange the two under [source.values.is_censored]."
        )
    return found


def _is_about_lives(
    vehicle: Profile | None, columns: list[Profile], life: Profile, flag: Profile | None
) -> bool:
    """A roster has ages and flags too, and a log has hours and statuses."""
    if flag and "cens" in flag.key:
        return True
    if any(c.holds == "dates" and (not c.is_numeric or "date" in c.key) for c in columns):
        return False
    if flag is None and any(c.holds == "dates" for c in columns if c is not life):
        return False
    names_failures = flag and (
        OF_FAILURES.search(flag.key)
        or "failed" in map(plain_outcome, flag.values)
        or (flag.key == "status" and not re.search(r"age|year", life.key))
    )
    return vehicle is None or bool(names_failures or OF_FAILURES.search(life.key))


def _outcomes(column: Profile) -> dict[str, list[str]]:
    """The column's values by what they mean, if it is a censoring flag."""
    values = sorted(set(column.cells))
    if not column.values or len(values) > 8:
        return {}
    meanings = {value: plain_outcome(value) for value in values}
    yes = "censored" if MEANS_CENSORED.search(column.key) else None
    yes = yes or ("failed" if MEANS_FAILED.search(column.key) else None)
    no = "failed" if yes == "censored" else "censored"
    if yes and list(map(tidy_id, values)) == ["1", "2"] and column.key == "status":
        meanings = dict(zip(values, ("censored", "failed"), strict=True))
    elif yes and all(not value or read_flag(value) is not None for value in values):
        is_lettered = [value.upper() for value in values] == ["F"]
        meanings = {v: "failed" if is_lettered else yes if read_flag(v) else no for v in values}
        if "" in meanings and len(values) > 2:
            del meanings[""]
    elif len(values) == 2 and "" in values and meanings[values[1]]:
        meanings[""] = "censored" if meanings[values[1]] == "failed" else "failed"
    elif column.share(plain_outcome) < 0.5 or not (yes or "failed" in meanings.values()):
        return {}
    by_meaning = {m: [v for v in meanings if meanings[v] == m] for m in ("failed", "censored")}
    return {meaning: listed for meaning, listed in by_meaning.items() if listed}


def _why_not_plain(
    life: Profile, lives: list[Profile], flag: Profile | None, others: list[Profile]
) -> str | None:
    if len(lives) > 1 and life.key != "life":
        headers = ", ".join(f'"{column.header}"' for column in lives)
        return f"Any of {headers} may be the age. Name one as life under [source.columns]."
    for column in others:
        if flag is None and (column.is_numeric or not column.is_unique) and len(column.cells) > 3:
            return (
                f'"{column.header}" may say which units failed. If so, name it as is_censored; '
                f'then name "{life.header}" as life, under [source.columns]. Each row must be one '
                "life, counted from new: repeated repairs of a vehicle belong in a failure log."
            )
    return None


def _unit(life: Profile) -> str | None:
    words = plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", life.header)).split()
    named = [w if w in OTHER_UNITS else time_unit(w) for w in words if len(w) > 1 or w == "h"]
    return unit_in_header(life.header) or next(filter(None, named), None)
