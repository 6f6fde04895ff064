"""Odometer units, as cells and headers write them."""

import re

from carbarn.readers.labels import meaning, plain_words

KILOMETRES = {"miles": 1.609344, "km": 1.0}
UNIT_WORDS = {
    "miles": re.compile(r"mi|mls?|mil|miles?|meilen|millas?|milhas?|miglia"),
    "km": re.compile(r"kms?|kilomet(er|re|ro|ri)s?|chilometri|км"),
}
WITH_UNIT = re.compile(
    r"(?P<number>.*\d) ?(?P<unit>[^\W\d]+)\.?|(?P<first>[^\W\d]+)\.? ?(?P<then>\d.*)"
)
THOUSANDS = re.compile(r"\b(x ?)?1? ?000s?\b|\bthousands?\b|\btsd\b|\btkm\b")


def distance_unit(text: str) -> str | None:
    return meaning(UNIT_WORDS, plain_words(text))


def unit_in_header(header: str) -> str | None:
    words = plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?<=kilometer)(?=stand))", " ", header))
    units = set(map(distance_unit, words.split())) - {None}
    return units.pop() if len(units) == 1 else None


def is_in_thousands(header: str) -> bool:
    return THOUSANDS.search(plain_words(header)) is not None


def is_in_tenths(header: str) -> bool:
    return (
        re.search(r"\b(tenths?|10ths|zehntel|0 1 (mi|miles?|km))\b", plain_words(header))
        is not None
    )


def split_unit(cell: str) -> tuple[str, str]:
    """ "207,173 mi" is "207,173" and "mi"."""
    if match := WITH_UNIT.fullmatch(" ".join(cell[:80].split())):
        return match["number"] or match["then"], match["unit"] or match["first"]
    return cell, ""
