"""The report's section on what fails."""

from itertools import accumulate

from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, axis, bar_chart
from carbarn.exhibits.results import Results
from carbarn.faults.findings import NOT_SUBSYSTEMS, label
from carbarn.faults.models.repeats import REPEAT_DAYS
from carbarn.wording import day, listed, number, percent, tenths
from carbarn.workspace.stage import Row

MOST_BARS = 12
TERMS = """(
    from fault_terms
    qualify row_number() over (partition by fleet order by faults desc, term, subsystem) <= 200
    order by faults desc, term, subsystem
)"""
SOURCES = {
    "setting": "your pattern",
    "learned": "your coded rows",
    "words": "the trade’s words",
    "term": "a term of its own",
}


def sections(results: Results) -> list[Section]:
    parts = [
        Part.about(subject, name).add(
            _pareto(rows := results.all("subsystem_downtime", fleet=name)),
            _rises(results.all("rising_faults", fleet=name)),
            _subsystems(rows),
            _terms(results.all(TERMS, fleet=name)),
        )
        for name, subject in results.subjects_of("faults").items()
    ]
    introduction = "Which subsystems keep vehicles out, come back after repair, or are on the rise."
    return [Section("faults", "What fails", introduction, parts)]


def _pareto(rows: list[Row]) -> Chart | None:
    if not (rows := [row for row in rows if row["downtime_share"]]):
        return None
    totals = list(accumulate(row["downtime_share"] for row in rows))
    bars = [
        Bar(
            label(row),
            row["days_out"],
            f"{percent(row['downtime_share'], 0)} ({percent(total, 0)} so far)",
            row["subsystem"] not in NOT_SUBSYSTEMS,
        )
        for row, total in zip(rows[:MOST_BARS], totals, strict=False)
    ]
    top = min(len(bars), 3)
    names = listed([bar.name for bar in bars[:top]])
    reading = f"{percent(totals[top - 1], 0)} of the days out are for {names}."
    return bar_chart("Days out, by subsystem", reading, bars, axis("Days out"))


def _rises(rows: list[Row]) -> Table:
    return Table(
        "Faults on the rise",
        rows,
        words("Subsystem", lambda row: label(row) if row["subsystem"] else "all"),
        words("Batch", "batch"),
        words("Since", "since", day),
        figures("Faults", "faults"),
        figures("Expected", "expected", tenths),
        words("Vehicles, most faults first", "vehicles"),
    )


def _subsystems(rows: list[Row]) -> Table:
    return Table(
        "Downtime and repeat failures",
        rows,
        words("Subsystem", label),
        figures("Outages", "outages"),
        figures("Days out", "days_out", number),
        figures("Spares", "spares", tenths),
        figures(f"Back within {REPEAT_DAYS} days", "repeat_share", percent),
        figures("By chance", "chance_repeat_share", percent),
        note="Chance is the share of the other vehicles that had the fault in the same days.",
    )


def _terms(rows: list[Row]) -> Table:
    return Table(
        "How the text was taken",
        rows,
        words("Term", "term"),
        words("For example", "example"),
        words("Subsystem", lambda row: label(row) if row["subsystem"] else "unnamed"),
        words("Named by", lambda row: SOURCES.get(row["subsystem_source"])),
        figures("Faults", "faults"),
        note="To change a name, list its term or a pattern under [source.values.subsystem].",
    )
