"""Warn of what the exports leave unknown."""

from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.row_states import Caveat
from carbarn.record_kinds import KINDS
from carbarn.wording import counted
from carbarn.workspace.cautions import Note
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

WORDINGS = {
    Caveat.NEWER_REJECTED: Note(
        "older_version_stands",
        "Its newer version of {which} was rejected, so the older one stands. See rejects.",
    ),
    Caveat.NOT_REOPENED: Note(
        "not_reopened",
        "It shows {which} as open, which an export that came before it had closed or cancelled. "
        "Its records reach no further, so it is taken for the older export, and changes nothing "
        "that the other has. If it is the newer, put the date in the exports' names.",
    ),
    Caveat.MAYBE_OLDER: Note(
        "maybe_older",
        "It arrived last, so its version of {which} counts, but its records stop earlier than "
        "those of the export before it. If it is an old export, `carbarn withdraw` it.",
    ),
    Caveat.WITHHELD: Note(
        "deletion_withheld",
        "It lacks {which} within its span, but may be cut off, or of another depot, so "
        "complete = true has deleted none. Export it again; or give each depot its own source.",
    ),
    Caveat.MISSING: Note(
        "missing_records",
        "It lacks {which} that an earlier export gave within its span, still counted here. If "
        "they were deleted or corrected in the source, set complete = true.",
    ),
    Caveat.MISSING_OPEN: Note(
        "missing_open_orders",
        "It lacks {which} that an earlier export left open, still counted as open here. If each "
        "export has every order of the span that it covers, set complete = true.",
    ),
    Caveat.UNCHANGED_OPEN: Note(
        "missing_open_orders",
        "It seems to list only changes, so {which} that it lacks stay open, even any deleted in "
        "the source. To follow deletions, export every order of a span and set complete = true.",
        "detail",
    ),
    Caveat.OUT_OF_WINDOW: Note(
        "open_before_span",
        "Its span begins after {which} that an earlier export left open, so it can't show a "
        "closing or a deletion there, even with complete = true. Choose the orders to export by "
        "when they ended, and include all open ones.",
    ),
    Caveat.BEFORE_SPAN: Note(
        "before_span",
        "Its span begins after {which} that an earlier export gave, still counted as history. If "
        "they were deleted as mistakes, `carbarn withdraw` the earlier exports.",
        "detail",
    ),
    Caveat.MAYBE_CORRECTED: Note(
        "maybe_corrected",
        "It may have corrected the start or the vehicle of {which}, but that can't be told from a "
        "late entry, so both versions count. To follow corrections, export every order of a span "
        "and set complete = true.",
    ),
    Caveat.BACKDATED: Note(
        "backdated_orders",
        "It adds {which} to a time that earlier exports had covered. Without order numbers, a "
        "correction can't be told from a late entry, so any earlier version counts too. To follow "
        "corrections, export every order of a span and set complete = true.",
    ),
}
# For orders that count though the source may no longer have them so: the doubt, and its cure.
QUESTIONS = {
    "maybe_doubled": (
        "{which} may be counted twice, or have been deleted, and the exports can't show which.",
        "Export every order of a span, and add to its [[source]]: complete = true",
    ),
    "deletion_withheld": (
        "It lacks {which}, but may be cut off, so they still count.",
        "Export it again, or give each depot its own [[source]].",
    ),
    "open_before_span": (
        "No export can show whether {which} that began before it have closed.",
        "Choose the orders to export by when they ended, and include all open ones.",
    ),
}
QUESTION_OF = dict.fromkeys(
    (Caveat.MISSING, Caveat.MISSING_OPEN, Caveat.UNCHANGED_OPEN), "maybe_doubled"
) | {
    Caveat.MAYBE_CORRECTED: "maybe_doubled",
    Caveat.BACKDATED: "maybe_doubled",
    Caveat.WITHHELD: "deletion_withheld",
    Caveat.OUT_OF_WINDOW: "open_before_span",
}


def _which(found: Row, noun: str) -> str:
    more = ", ..." * (found["records"] > len(found["examples"]))
    return f"{counted(found['records'], noun)} ({', '.join(found['examples'])}{more})"


def warn_of_caveats(stage: Stage, exports: list[Export]) -> None:
    """The exports are all of one kind, which has several exports."""
    kind, files = exports[0].kind, {export.load_id: export.file for export in exports}
    stage.execute(f"create or replace view states as from {kind}_states")
    marked, days = [], {"forgotten_after_days": stage.settings.forgotten_after_days}
    if stage.value("select count(*) from states where caveat > 0"):
        marked = stage.rows(sql_file("rows_with_caveats"), days)
    if kind == "work_orders" and not any(row["caveat"] == Caveat.OUT_OF_WINDOW for row in marked):
        never_closed = stage.rows(sql_file("orders_left_behind"), days)
        marked += [row | {"caveat": Caveat.OUT_OF_WINDOW} for row in never_closed]
    for found in marked:
        warning, message, severity = WORDINGS[found["caveat"]]
        others = f" and {counted(found['loads'] - 1, 'other file')}" * (found["loads"] > 1)
        message = message.format(which=_which(found, KINDS[kind].noun))
        stage.warn("data", files[found["load_id"]] + others, warning, message, severity)


def feed_questions(stage: Stage) -> list[Row]:
    """Rows of `open_questions`."""
    has_states = stage.path("work_orders_states").exists()
    if not (has_states and stage.value("select max(caveat) from work_orders_states")):
        return []
    asked = {
        "caveats": list(map(int, QUESTION_OF)),
        "questions": list(QUESTION_OF.values()),
        "unchanged_open": int(Caveat.UNCHANGED_OPEN),
    }
    rows = []
    for found in stage.rows(sql_file("unsettled_downtime"), asked):
        doubt, cure = QUESTIONS[found["question"]]
        message = f"{found['file']}: {doubt.format(which=_which(found, 'order'))}"
        about = {"fleet": found["fleet"], "kind": found["question"], "message": message}
        rows.append(about | {"cure": cure, "least": max(0, 1 - found["share"]), "most": 1.0})
    return rows


def warn_of_order_numbers(stage: Stage) -> None:
    if not stage.count("joined_orders"):
        return
    for found in stage.rows(
        "select number_fault, count(distinct order_id) as records, "
        "list_sort(list(distinct order_id))[:3] as examples "
        "from joined_orders where number_fault is not null group by all order by all"
    ):
        is_rounded = found["number_fault"] == "rounded"
        stage.warn(
            "data",
            "order numbers",
            f"order_numbers_{found['number_fault']}",
            f"Separate repairs share {_which(found, 'order number')}, "
            "so each is known by its vehicle and start instead. "
            + (
                "A spreadsheet has rounded the numbers: export them as text."
                if is_rounded
                else "If the system has a number that is never used again, map order_id to that."
            ),
            "attention" if is_rounded else "detail",
        )
