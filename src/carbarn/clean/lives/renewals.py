"""Which operations renew their subsystem, by the usual words or by the renewals setting."""

import re

import pyarrow as pa

from carbarn.readers.labels import fold, matcher
from carbarn.wording import listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

RENEWS = re.compile(
    r"\b(repl(ac\w*|c?d?)|rplc?d?|re-?lin(e|ed|es|ing)|re-?buil\w*|rbld|over-?haul\w*|ovhl?|o/h"
    r"|renew\w*|r ?[&/+] ?r|(ex)?chang(e|ed|ing)|change-?out|swap\w*|recondition\w*|refurb\w*"
    r"|reman(ufactur\w*)?|re-?power\w*|re-?tread\w*|(install|fit)\w* new|brake job)\b"
)
# "Check and replace if worn" doesn't say that anything was.
ONLY_PERHAPS = re.compile(
    r"\b(if|as (needed|req\w*|nec\w*)|not|no|defer\w*|recommend\w*|quote|estimate"
    r"|(insp\w*|check\w*|test\w*) (\w+ )*(for|after|before))\b"
)
# An oil change is booked to the engine, and leaves it as old as it was.
SMALL_PARTS = re.compile(
    r"\b(oil|filter|fluid|coolant|grease|bulb|lamp|light|fuse|wiper|blade|belt|hose|gasket|seal"
    r"|bolt|screw|clamp|sensor|switch|decal)s?\b"
)
SCHEMA = pa.schema(
    {"fleet": pa.string(), "written_subsystem": pa.string(), "subsystem": pa.string()}
    | {"operation": pa.string(), "jobs": pa.int64(), "is_renewal": pa.bool_()}
    | {"reason": pa.string()}
)


def operation_verdicts(
    warn: Warn, jobs: list[Row], subsystems: list[str], patterns: list[str] | None
) -> list[Row]:
    """For one fleet's `subsystems` that have lives. `patterns` is its renewals setting."""
    verdicts: list[Row] = []
    is_listed = matcher(patterns or [])
    for job in jobs:
        words = fold(job["operation"].replace("_", " "))
        for name in _subsystems_meant(job["subsystem"], words, subsystems):
            if patterns is None:
                is_renewal, reason = usual_verdict(words, name)
            else:
                is_renewal = is_listed(job["operation"])
                reason = "listed in renewals" if is_renewal else "not listed in renewals"
            row = job | {"written_subsystem": job["subsystem"], "subsystem": name}
            verdicts.append(row | {"is_renewal": is_renewal, "reason": reason})
    operations = {row["operation"] for row in verdicts}
    if unused := [p for p in patterns or [] if not any(map(matcher([p]), operations))]:
        warn(
            "unknown_renewal",
            f"renewals lists {listed(unused)}, but no such operation was done on a subsystem that "
            "has failed. The renewal_operations table has those that were; * stands for any text.",
        )
    return verdicts


def usual_verdict(words: str, subsystem: str) -> tuple[bool, str]:
    """Whether an operation, in lower case, renews this subsystem, and why."""
    if not RENEWS.search(words):
        return False, "its name has no word like replace"
    if ONLY_PERHAPS.search(words):
        return False, "it may not have been done"
    small = SMALL_PARTS.findall(words)
    if small and not any(part in subsystem for part in small):
        return False, "only a small part"
    return True, "its name has a word like replace"


def _subsystems_meant(written: str | None, words: str, known: list[str]) -> list[str]:
    """The one in its own column, or else those that the operation names: "reline brakes"."""
    if written is not None:
        return [written] * (written in known)
    if re.search(r"\bre-?lin", words):
        words += " brakes"
    return [name for name in known if re.search(rf"\b{re.escape(name.rstrip('s'))}s?\b", words)]
