"""The findings as text: a brief that fits a screen, and the whole summary."""

import re
import textwrap
from functools import lru_cache

from carbarn.exhibits.findings import Subject
from carbarn.exhibits.results import Results, by_severity
from carbarn.wording import clipped, counted, fleet_title, listed
from carbarn.workspace.folders import read_json
from carbarn.workspace.stage import Row

WIDTH = 100
# Of a screen's 40 lines, `carbarn demo` takes two.
BRIEF_LINES = 38
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
FLEET_TOPICS = ("fleet", "subsystem", "maintenance", "plan")
NOTHING_NEW = "Nothing is new since the last run, so the results have not changed."
ENDING = "The report is results/report.html. `carbarn sql` queries the tables"

Lines = list[str]


def summaries(results: Results) -> dict[str, str]:
    """Both texts for this run, and both as they will stand while nothing is new."""
    (loaded, in_short), changes = _loaded(results), _changes(results)
    return {
        "summary": _whole(results, loaded, changes),
        "brief": _brief(results, in_short, changes),
        "unchanged_summary": _whole(results, [NOTHING_NEW], []),
        "unchanged_brief": _brief(results, [NOTHING_NEW], []),
    }


def _whole(results: Results, news: Lines, changes: Lines) -> str:
    said = []
    for subject in results.subjects:
        first, *rest = subject.sentences() or [""]
        said.append([f"{subject.title}: {first}", *(f"  {sentence}" for sentence in rest)])
    warnings = _warnings(results, ("alert", "attention", "detail"))
    heading = f"{counted(len(warnings), 'warning')}:"
    lists = [
        _listed(heading, warnings, len(warnings)),
        _listed("Since the last run:", changes, len(changes)),
    ]
    return _joined(
        [[results.settings.name or ""], news, *said, *lists, _to_paste(results), [f"{ENDING}."]]
    )


def _brief(results: Results, news: Lines, changes: Lines) -> str:
    answered = [subject for subject in results.subjects if subject.answer]
    attention = _warnings(results, ("alert",))
    # What holds for several fleets is said once.
    titles: dict[str, Lines] = {}
    for subject in results.subjects:
        for found in subject.findings:
            if found.needs_attention and (subject.cards or found is not subject.answer):
                titles.setdefault(found.sentence, []).append(subject.title)
    attention += [f"{listed(names, 3)}: {sentence}" for sentence, names in titles.items()]
    attention += _warnings(results, ("attention",))
    doubts = [f"{s.title}: {clipped(s.doubt.sentence, 8 * WIDTH)}" for s in answered if s.doubt]
    # Every list gives up its last entry in turn, the mildest first, until all fit.
    for most in range(BRIEF_LINES, 0, -1):
        text = _joined(
            [
                [results.settings.name or "", *news],
                _listed("Doubts:", doubts, most),
                _table([subject for subject in answered if subject.cards], most),
                _answers([subject for subject in answered if not subject.cards], most),
                _listed("Needs attention:", [clipped(line, 5 * WIDTH) for line in attention], most),
                _listed("Since the last run:", changes, (most + 2) // 3),
                _to_paste(results) if most > 2 else [],
                [f"{ENDING}; --verbose says more."],
            ]
        )
        if text.count("\n") < BRIEF_LINES:
            break
    return text


def _to_paste(results: Results) -> Lines:
    return [line for subject in results.subjects for line in subject.to_paste]


def _table(subjects: list[Subject], most: int) -> Lines:
    if not subjects:
        return []
    cards = [[card for card in s.cards if "terminal" in card.places] for s in subjects[:most]]
    rows = [["", *(card.label for card in cards[0]), ""]] + [
        [clipped(subject.title, 24), *(card.value for card in own), subject.verdict]
        for subject, own in zip(subjects, cards, strict=False)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for *cells, verdict in rows:
        figures = "".join(cell.ljust(width + 2) for cell, width in zip(cells, widths, strict=False))
        first, *rest = _wrapped(verdict, max(WIDTH - len(figures), 20), "") or [""]
        lines += [(figures + first).rstrip(), *(" " * len(figures) + more for more in rest)]
    return lines + _more(len(subjects) - most)


def _answers(subjects: list[Subject], most: int) -> Lines:
    titles = [clipped(subject.title, 24) for subject in subjects[:most]]
    width = max(map(len, titles), default=0) + 2
    return [
        (title if number == 0 else "").ljust(width) + line
        for title, subject in zip(titles, subjects, strict=False)
        for number, line in enumerate(
            _wrapped(subject.answer.sentence if subject.answer else "", WIDTH - width, "")
        )
    ] + _more(len(subjects) - most)


def _more(left_out: int) -> Lines:
    return [f"  And {left_out:,} more."] * (left_out > 0)


def _listed(heading: str, sentences: Lines, most: int) -> Lines:
    shown = [f"  {sentence}" for sentence in sentences[:most]]
    return [heading, *shown, *_more(len(sentences) - most)] if sentences else []


def _joined(blocks: list[Lines]) -> str:
    texts = ("\n".join(part for line in lines for part in _wrapped(line)) for lines in blocks)
    return "\n\n".join(filter(None, texts))


# The brief is laid out many times over, until it fits.
@lru_cache(maxsize=4096)
def _wrapped(line: str, width: int = WIDTH, indent: str | None = None) -> Lines:
    # Text from records must not be able to drive the terminal.
    line = CONTROL_CHARACTERS.sub(" ", line)
    indent = "  " + "  " * line.startswith(" ") if indent is None else indent
    return textwrap.wrap(
        line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _loaded(results: Results) -> tuple[Lines, Lines]:
    """A line for each new file, and one for them all."""
    new_loads = set(read_json(results.stage.scratch / "intake.json")["new_loads"])
    loads = [load for load in results.all("loads") if load["load_id"] in new_loads]

    def line(name: str, of: list[dict[str, int]]) -> str:
        fates = ("read", "accepted", "repeated", "filtered", "rejected")
        rows = {fate: sum(load[f"rows_{fate}"] or 0 for load in of) for fate in fates}
        counts = ", ".join(f"{rows[fate]:,} {fate}" for fate in fates[1:] if rows[fate])
        return f"Loaded {name}: {counted(rows['read'], 'row')} ({counts})."

    each = [line(load["file"], [load]) for load in loads]
    return each, each if len(loads) < 2 else [line(counted(len(loads), "file"), loads)]


def _warnings(results: Results, severities: tuple[str, ...]) -> Lines:
    return [
        f"Refused {row['message']}"
        if row["kind"] == "refused"
        else f"{_title(results, row)}: {row['message']}"
        for row in by_severity(results.all("warnings"))
        if row["severity"] in severities
    ]


def _title(results: Results, warning: Row) -> str:
    is_fleet = warning["topic"] in FLEET_TOPICS and results.one("fleets", fleet=warning["subject"])
    return fleet_title(warning["subject"]) if is_fleet else str(warning["subject"])


def _changes(results: Results) -> Lines:
    if len(results.all("(select 1 from runs where status = 'succeeded' limit 2)")) < 2:
        return []
    unchanged = ["No size has changed, and no mean by 5% or more."]
    return [
        fleet_title(row["fleet"]) + row["message"].removeprefix(row["fleet"])
        for row in results.all("changes")
    ] or unchanged
