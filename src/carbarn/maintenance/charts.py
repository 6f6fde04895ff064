"""Which vehicles to hold or bring in, the whole plan, and how firm Scranton's rule is."""

from collections.abc import Callable

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, axis, line, percent_axis, points
from carbarn.exhibits.results import Results
from carbarn.maintenance.findings import PLAN, about
from carbarn.wording import (
    chance,
    counted,
    fine_chance,
    money,
    money_note,
    number,
    percent,
)
from carbarn.workspace.stage import Row

INPUT_NAMES = {
    "backup_reliability": "the backup’s reliability",
    "removal_share": "the share of failures that end the run",
    "value_of_time": "the value of passengers’ time",
    "delayed_passengers": "the passengers delayed",
    "headway_minutes": "the headway",
}
SHARE_INPUTS = ("backup_reliability", "removal_share")


def sections(results: Results) -> list[Section]:
    return [
        Section(
            "maintenance",
            "Maintenance plan",
            "A vehicle is held only when renewing a worn part now is expected to cost less than "
            "running on. Scranton’s rule stands beside that advice for comparison. It holds a "
            "vehicle once the chance of having come this far since its last failures is low, "
            "whether or not work would help.",
            [
                Part("").add(_plan(results)),
                *(_part(results, name) for name in results.subjects_of("maintenance")),
            ],
        )
    ]


def _plan(results: Results) -> Table:
    plan = results.all(PLAN)

    def by_rule(row: Row) -> str | None:
        if row["reliability"] is None:
            return None
        text = chance(row["reliability"])
        text = f"at most {text}" if row["is_upper_bound"] and text[0].isdigit() else text
        return f"{row['decision'].title()}: {text}, weakest in {row['weakest_subsystem']}"

    def why(row: Row) -> str:
        said = str(row["advice_reason"])
        if (saving := row["advice_saving"]) is not None:
            return f"{said}; saves about {money(about(saving))}"
        return f"{said} ({row['advised_on']})" if row["advised_on"] else said

    def use(row: Row, column: str) -> str | None:
        return None if row[column] is None else f"{row[column]:,.0f} {row['unit']}"

    has_runs = any(row["next_run_reliability"] is not None for row in plan)
    period = "run" if has_runs else "day"
    return Table(
        "Every vehicle, most urgent first",
        plan,
        words("Vehicle", "vehicle_id"),
        words("Fleet", "fleet"),
        words("Advice", lambda row: (row["advice"] or "unknown").title()),
        words("Why", why),
        words("Scranton’s rule", by_rule),
        figures("Due in, by the rule", lambda row: use(row, "use_left"), str),
        figures(f"Finishes next {period}", f"next_{period}_reliability", fine_chance),
        words("Caution", "status"),
        is_searchable=True,
        is_marked=lambda row: row["advice"] == "hold",
    )


def _part(results: Results, name: str) -> Part:
    return Part.about(results.subjects_of("maintenance")[name], fleet=name).add(
        _by_shares(results, name),
        _by_delay_cost(results, name),
        _replacements(results.all("replacement_plan", fleet=name)),
    )


def _tried(results: Results, name: str, parameter: str) -> list[Row]:
    rows = results.all("maintenance_sensitivity", fleet=name, parameter=parameter)
    return [row for row in rows if row["critical_reliability"] is not None]


def _swing(rows: list[Row]) -> float:
    levels = [row["critical_reliability"] for row in rows]
    return float(max(levels) - min(levels))


def _range(rows: list[Row]) -> str:
    levels = [row["critical_reliability"] for row in rows]
    held = [row["vehicles_held"] or 0 for row in rows]
    if max(levels) == min(levels):
        return f"leaves the critical reliability at {percent(levels[0])}"
    vehicles = counted(max(held), "vehicle")
    return (
        f"moves the critical reliability between {percent(min(levels))} and {percent(max(levels))}"
        f", which would hold {f'{min(held):,} to ' * (min(held) < max(held))}{vehicles}"
    )


def _curves(tried: dict[str, list[Row]], x_column: str) -> list[plots.Series]:
    series = []
    for (label, rows), style in zip(tried.items(), plots.STYLES, strict=False):
        x = plots.percents(row[x_column] for row in rows)
        y = plots.percents(row["critical_reliability"] for row in rows)
        series.append(line(label[0].upper() + label[1:], x, y, style, is_keyed=len(tried) > 1))
    today = [row for rows in tried.values() for row in rows if row["is_base"]]
    x = plots.percents(row[x_column] for row in today)
    y = plots.percents(row["critical_reliability"] for row in today)
    return [*series, points("Today", x, y, plots.Style(plots.INK.colour), size=9)]


def _by_shares(results: Results, name: str) -> Chart | None:
    tried = {INPUT_NAMES[p]: rows for p in SHARE_INPUTS if (rows := _tried(results, name, p))}
    if not tried:
        return None
    strongest = max(tried, key=lambda label: _swing(tried[label]))
    return Chart(
        "How Scranton’s rule depends on two assumed shares",
        f"Changing {strongest} {_range(tried[strongest])}.",
        _curves(tried, "value"),
        percent_axis("Assumed share"),
        percent_axis("Critical reliability", rangemode="tozero"),
    )


def _by_delay_cost(results: Results, name: str) -> Chart | None:
    # The value of time, the passengers and the headway all scale the one delay cost.
    rows = [row for row in _tried(results, name, "value_of_time") if row["factor"] is not None]
    if not rows:
        return None
    factors = [row["factor"] for row in rows]
    return Chart(
        "How it depends on the cost of delay to passengers",
        f"A value of time, passenger load or headway from {min(factors):g} to {max(factors):g} "
        f"times today’s {_range(rows)}.",
        _curves({"cost of delay": rows}, "factor"),
        axis("Cost of delay, as a share of today’s", ticksuffix="%"),
        percent_axis("Critical reliability", rangemode="tozero"),
    )


def _replacements(rows: list[Row]) -> Table:
    def advice(row: Row) -> str:
        if row["status"] == "replace" and row["is_practice_as_good"]:
            return f"Carry on; the best age is {number(row['replace_at'])} {row['unit']}"
        if row["status"] == "replace":
            return f"Replace at {number(row['replace_at'])} {row['unit']}"
        return (
            "No saving from replacing early"
            if row["status"] == "no benefit"
            else str(row["status"])
        )

    def is_worth_it(row: Row) -> bool:
        return bool(row["status"] == "replace")

    def if_clear(column: str) -> Callable[[Row], object]:
        return lambda row: None if row["is_practice_as_good"] else row[column]

    def note(row: Row) -> str | None:
        assumed = "if planned work costs what a repair and a hold do"
        notes = [row["note"], assumed * bool(is_worth_it(row) and row["is_cost_derived"])]
        return "; ".join(filter(None, notes)) or None

    return Table(
        "Whether to replace parts before they fail",
        sorted(rows, key=lambda row: not is_worth_it(row)),
        words("Subsystem", "subsystem"),
        words("Advice", advice),
        figures("Cost if planned", "planned_cost", money),
        figures("Cost after failure", "unplanned_cost", money),
        words("Renewed now", "practice"),
        figures("Cost a year now", "practice_yearly_cost", lambda cost: money(about(cost))),
        figures("Saving a year", if_clear("yearly_saving"), lambda saving: money(about(saving))),
        figures("Share saved", if_clear("saving_on_practice"), percent),
        figures("Vehicles overdue", "vehicles_overdue"),
        words("Note", note),
        note=money_note(),
        is_marked=is_worth_it,
    )
