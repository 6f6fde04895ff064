"""Which subsystems tie up the spares, which come back after repair, and which are rising."""

import math
from collections import Counter
from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.faults.models.repeats import REPEAT_DAYS
from carbarn.wording import clipped, percent, toml_key
from carbarn.workspace.stage import Row

MOST_NAMED = 3
GIVEN = ("learned", "words", "term")
NOT_SUBSYSTEMS = ("planned work", "unspecified")
TERMS = "(from fault_terms where subsystem_source = 'term')"
NAMED = """(
    select fleet, sum(faults) as texts,
        coalesce(sum(faults) filter (subsystem is not null), 0) as named,
        coalesce(sum(faults) filter (subsystem_source = 'term'), 0) as terms
    from fault_terms group by fleet
)"""


def label(row: Row) -> str:
    return clipped(row["subsystem"], 60) + "*" * (row["subsystem_source"] in GIVEN)


def subjects(results: Results) -> list[Subject]:
    if not results.stage.count("fault_reports"):
        return []
    found = [
        Subject("faults", name, "Faults" if name == "all" else f"Faults in {name}", details=said)
        for name in sorted(row["fleet"] for row in results.all("fleets"))
        if (said := list(_findings(results, name)))
    ]
    for subject in found:
        subject.leads = [each for each in subject.details if each.kind == "rising_fault"]
        subject.details = subject.details[len(subject.leads) :]
    if found:
        found[0].to_paste = _to_paste(results)
    return found


def _findings(results: Results, fleet: str) -> Iterator[Finding]:
    yield from (urgent(rise_finding(row)) for row in results.all("rising_faults", fleet=fleet))
    rows = results.all("subsystem_downtime", fleet=fleet)
    named: list[Row] = [
        row | {"label": label(row)} for row in rows if row["subsystem"] not in NOT_SUBSYSTEMS
    ]
    for place, row in enumerate([row for row in named if row["downtime_share"]][:MOST_NAMED]):
        said = "{downtime_share:percent} of the days out, in {outages:#outage}."
        if (row["spares"] or 0) >= 0.05:
            said = "ties up {spares:tenths} of the {needed:#spare} that the fleet needs: " + said
            row["needed"] = round(row["spares"] / row["downtime_share"])
        else:
            said = "causes " + said
        is_news = place == 0 and row["subsystem_source"] in GIVEN
        said += " A * marks a name taken from the text." * is_news
        yield urgent(say("subsystem_downtime", '"{label}" ' + said, row), is_news)
    for row in sorted(filter(_comes_back, named), key=_excess_repeats, reverse=True)[:MOST_NAMED]:
        said = f'"{{label}}" is back within {REPEAT_DAYS} days of {{repeat_share:percent}} of its '
        said += "repairs, where chance would give {chance_repeat_share:percent}."
        yield say("repeat_failures", said, row)
    if texts := results.one(NAMED, fleet=fleet):
        said = "Of {texts:#fault} with text and no code, {named:whole} are named from the text"
        said += ", {terms:whole} of them only by a term that nobody explains" * bool(texts["terms"])
        yield say("named_from_text", said + ". A * marks the names that carbarn gave.", texts)


def _excess_repeats(row: Row) -> float:
    return float(row["repairs"] * (row["repeat_share"] - row["chance_repeat_share"]))


def _comes_back(row: Row) -> bool:
    if (chance := row["chance_repeat_share"]) is None:
        return False
    error = math.sqrt(row["repairs"] * chance * (1 - chance) + 1)
    return _excess_repeats(row) > 3 * error and row["repeat_share"] > 1.2 * chance


def rise_finding(row: Row) -> Finding:
    said = '"{label}" faults' if row["subsystem"] else "Faults of all kinds"
    said += " on batch {batch}" * bool(row["batch"])
    said += (
        " are at {rate_ratio:tenths} times the usual rate since {since:day}: {faults:whole} for "
    )
    said += "{expected:tenths} expected, most on {worst:listed}."
    said += " The records are too short to rule out the season." * (not row["is_season_known"])
    worst = [clipped(name, 40) for name in row["vehicles"].split(", ")[:MOST_NAMED]]
    return say("rising_fault", said, row, worst=worst, label=row["subsystem"] and label(row))


def _to_paste(results: Results) -> list[str]:
    """For the terms that would name the most faults. A term's pattern takes all its spellings."""
    counts: Counter[str] = Counter()
    for row in (rows := results.all(TERMS)):
        counts[row["term"]] += row["faults"]
    if not counts:
        return []
    examples = {row["term"]: clipped(row["example"], 24) for row in reversed(rows)}
    total = sum(row["texts"] for row in results.all(NAMED))
    has_table = any("subsystem" in source.values for source in results.settings.source)
    place = "the [source.values.subsystem] of their source" if has_table else "their [[source]]"
    return [
        f"To name these terms, paste this below {place}, and change the names:",
        *["[source.values.subsystem]"] * (not has_table),
        *(
            f'{toml_key(term)} = ["{term}"]  # as in {examples[term]}: {percent(count / total)}'
            for term, count in counts.most_common(MOST_NAMED)
        ),
    ]
