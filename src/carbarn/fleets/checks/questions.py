"""What reading the exports left open: columns that go unused, guesses, and rejected rows."""

from carbarn.fleets.checks.outcome import Checked, Outcome
from carbarn.workspace.stage import Row

# The kinds of question that ask whether a column says which orders stopped the vehicle.
COLUMN_KINDS = ("flag_not_used", "column_splits_downtime")


def unused_column(checked: Checked) -> Outcome:
    questions = [row for row in checked.fleet.questions if row["kind"] in COLUMN_KINDS]
    if questions and checked.is_logged:
        return Outcome("passed", "A daily log shows which orders stopped their vehicles.")
    return _largest(checked, questions) or Outcome(
        "passed", "No unused column splits the downtime."
    )


def open_questions(checked: Checked) -> Outcome:
    questions = [row for row in checked.fleet.questions if row["kind"] not in COLUMN_KINDS]
    return _largest(checked, questions) or Outcome("passed", "The exports leave no question open.")


def _largest(checked: Checked, questions: list[Row]) -> Outcome | None:
    """Of the questions, the one with most at stake. Each bounds the size on its own side."""
    found = [checked.failed(q["message"], q["cure"], q["least"], q["most"]) for q in questions]
    if not found:
        return None
    largest = max(found, key=lambda each: max(each.fewer, each.more))
    others = f" {len(found) - 1:,} more in the warnings table." * (len(found) > 1)
    return largest._replace(
        message=largest.message + others,
        fewer=max(each.fewer for each in found),
        more=max(each.more for each in found),
    )
