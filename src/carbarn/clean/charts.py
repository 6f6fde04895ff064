"""What was loaded, what was rejected and why, and how fresh each source is."""

from carbarn.clean.findings import CAUSES
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, Json, bar_chart, count_axis
from carbarn.exhibits.results import Results
from carbarn.wording import clipped, counted, percent, short_day, whole
from carbarn.workspace.stage import Row

EXAMPLES_PER_CAUSE = 3
FATES = {
    "rows_accepted": "Used",
    "rows_repeated": "Repeats",
    "rows_filtered": "Filtered out",
    "rows_rejected": "Rejected",
}
EXAMPLES = f"""(
    select unnest(examples, recursive := true) from (
        select count(*) as rows, cause, min_by(
            {{'file': file, 'sheet': sheet, 'line': line, 'reason': left(reason, 301),
                'record': left(record, 301)}},
            coalesce(load_id, 0) * 1e10 + coalesce(line, 0), {EXAMPLES_PER_CAUSE}
        ) as examples
        from (select distinct on (cause, record) * from rejects order by load_id desc, sheet, line)
        group by cause order by rows desc, cause
    )
)"""


def sections(results: Results) -> list[Section]:
    loads = sorted(
        results.all("loads"),
        key=lambda load: (
            load["status"] == "loaded",
            not load["rows_rejected"],
            -(load["load_id"] or 0),
        ),
    )
    part = Part("").add(
        _fates(_totals(results)),
        _causes_chart(results.all(CAUSES)),
        Table(
            "Why rows were rejected, and the cure",
            results.all(CAUSES),
            words("Reason", "cause"),
            figures("Rows", "rows"),
            words("Cure", "cure"),
        ),
        Table(
            "Examples of rejected rows",
            results.all(EXAMPLES),
            words("Where", _place),
            words("Reason", "reason"),
            words("The row", "record"),
        ),
        Table(
            "Rows in each file",
            loads,
            words("File", "file"),
            figures("Read", "rows_read"),
            *(figures(fate, column) for column, fate in FATES.items()),
            words("Caution", lambda load: None if load["status"] == "loaded" else load["status"]),
        ),
        Table(
            "How fresh each source is",
            results.all("sources"),
            words("Source", "source"),
            words("Holds", "kind", lambda kind: kind.replace("_", " ")),
            words("Latest record", "latest_record_at", short_day),
            words("Last file arrived", "last_loaded_at", short_day),
            words("State", _freshness),
            is_marked=lambda source: source["is_stale"],
        ),
    )
    return [Section("data", "Data quality", "", [part])]


def _freshness(source: Row) -> str:
    if source["is_stale"]:
        return "Stale"
    return "Fresh" if source["last_loaded_at"] else "Nothing loaded"


def _place(reject: Row) -> str:
    line = reject["line"] and f"line {reject['line']}"
    return ", ".join(filter(None, [reject["file"], reject["sheet"], line]))


def _totals(results: Results) -> dict[str, int]:
    loads = results.all("loads", status="loaded")
    return {column: sum(load[column] or 0 for load in loads) for column in ("rows_read", *FATES)}


def _rows_axis(bars: list[Bar]) -> Json:
    return count_axis("Rows", (bar.length for bar in bars), rangemode="tozero")


def _fates(totals: dict[str, int]) -> Chart | None:
    if not (read := totals["rows_read"]):
        return None
    bars = [
        Bar(fate, totals[column], whole(totals[column]), column == "rows_accepted")
        for column, fate in FATES.items()
    ]
    reading = (
        f"Of {counted(read, 'row')} read, {percent(totals['rows_accepted'] / read)} stand behind "
        "the results"
    )
    if totals["rows_repeated"] or totals["rows_filtered"]:
        reading += "; repeats and filtered rows are left out on purpose"
    return bar_chart(
        "What became of the rows", f"{reading}.", bars, _rows_axis(bars), height_px=180
    )


def _causes_chart(causes: list[Row]) -> Chart | None:
    # With one cause, or with no cause ahead of another, the table says it all.
    if len({cause["rows"] for cause in causes}) < 2:
        return None
    total = sum(cause["rows"] for cause in causes)
    reading = (
        f"“{clipped(causes[0]['cause'], 80)}” accounts for {causes[0]['rows']:,} of the "
        f"{counted(total, 'rejected row')}."
    )
    bars = [Bar(cause["cause"], cause["rows"], whole(cause["rows"])) for cause in causes[:8]]
    return bar_chart("Rejected rows by reason", reading, bars, _rows_axis(bars))
