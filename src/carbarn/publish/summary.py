"""Put the summary's sections in order."""

import re
import textwrap

from carbarn.clean import findings as records
from carbarn.design import findings as design
from carbarn.fleets import findings as fleets
from carbarn.gates import findings as gates
from carbarn.lifetimes import findings as subsystems
from carbarn.maintenance import findings as maintenance
from carbarn.parks import findings as parks
from carbarn.wording import counted
from carbarn.workspace.stage import Stage

WIDTH = 100
MOST_LISTED = 10
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def summaries(stage: Stage) -> tuple[str, str]:
    """This run's summary, and the part of it that stands while nothing is new."""
    topics = (records, fleets, subsystems, maintenance, parks, gates, design)
    standing = [*(topic.lines(stage) for topic in topics), _warnings(stage)]
    ending = ["The report is results/report.html. `carbarn sql` queries the tables."]
    name = [stage.settings.name] if stage.settings.name else []
    whole = [name, records.new_files(stage), *standing, _changes(stage), ending]
    return _joined(whole), _joined([name, *standing, ending])


def _joined(sections: list[list[str]]) -> str:
    return "\n\n".join("\n".join(map(_wrapped, lines)) for lines in sections if lines)


def _wrapped(line: str) -> str:
    # Text from records must not be able to drive the terminal.
    line = CONTROL_CHARACTERS.sub(" ", line)
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(
        line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _listed(heading: str, sentences: list[str], table: str) -> list[str]:
    more = len(sentences) - MOST_LISTED
    rest = [f"And {more} more, in the {table} table."] if more > 0 else []
    return [heading, *(f"  {sentence}" for sentence in [*sentences[:MOST_LISTED], *rest])]


def _warnings(stage: Stage) -> list[str]:
    # What puts the records in doubt comes before what puts a model in doubt.
    rows = stage.rows(
        "from warnings where subject <> 'refused' "
        "order by message not like '%stale%', topic <> 'data', topic <> 'fleet'"
    )
    sentences = [f"{row['subject']}: {row['message']}" for row in rows]
    return _listed(f"{counted(len(rows), 'warning')}:", sentences, "warnings") if rows else []


def _changes(stage: Stage) -> list[str]:
    if stage.value("select count(*) from runs where status = 'succeeded'") < 2:
        return []
    sentences = [row["message"] for row in stage.rows("from changes")]
    if not sentences:
        return ["Since the last run, no fleet size has changed, and no mean by 5% or more."]
    return _listed("Changed since the last run:", sentences, "changes")
