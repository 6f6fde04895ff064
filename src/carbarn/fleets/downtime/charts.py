"""Where the downtime goes, by work type and subsystem, and what drives it."""

from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, bar_chart, count_axis, percent_axis
from carbarn.exhibits.results import Results
from carbarn.fleets.downtime.findings import DOWNTIME_KINDS, WORK_NAMES
from carbarn.fleets.downtime.work_types import IMPROVEMENT
from carbarn.lifetimes.models.significance import SIGNIFICANCE
from carbarn.wording import clipped, counted, fleet_title, length, percent, tenths, whole
from carbarn.workspace.stage import Row

MOST_BARS = 8
SUBSYSTEM_FAILURES = """(
    select fleet, nullif(subsystem, 'unspecified') as subsystem, count(*) as amount
    from failures anti join (from vehicles where not full_time) using (vehicle_id)
    group by all order by amount desc, subsystem
)"""


def downtime_section(results: Results) -> Section:
    return Section(
        "downtime",
        "Downtime",
        "Every vehicle in the shop at the peak needs a spare. This is where that time goes."
        * bool(results.stage.count("work_orders")),
        (_part(results, name) for name in results.fleet_names()),
    )


def _part(results: Results, name: str) -> Part:
    work = sorted(
        (row for row in results.all("work_types", fleet=name) if row["downtime_share"] is not None),
        key=lambda row: -row["downtime_share"],
    )
    if all(row["category"] == "unspecified" for row in work):
        work = []
    part = Part(fleet_title(name), fleet=name).add(
        _by_work_type(work),
        _by_subsystem(results, name),
        _gains(work) if any(row["spares"] is not None for row in work) else None,
        _roster_effects(results.all("covariate_effects", fleet=name)),
    )
    subject = results.subjects_of("fleet").get(name)
    if subject and results.one("fleets", fleet=name)["observed_from"]:
        part.sentences = subject.sentences(DOWNTIME_KINDS)
    if part.sentences or part.exhibits:
        part.warnings = results.warnings(name, "fleet", kind="stale")
    return part


def _by_work_type(work: list[Row]) -> Chart | None:
    if len(work) < 2:
        return None
    shares = {WORK_NAMES[row["category"]]: row["downtime_share"] for row in work}
    bars = [Bar(name, 100 * share, percent(share, 0)) for name, share in shares.items()]
    top = work[0]
    name = "work of no recorded type" if top["category"] == "unspecified" else bars[0].name
    reading = (
        f"The largest share of the time out of service, {percent(top['downtime_share'], 0)}, "
        f"goes to {name.lower()}"
    )
    x = percent_axis("Share of the time out of service")
    return bar_chart("By type of work", f"{reading}.", bars, x, height_px=180)


def _by_subsystem(results: Results, name: str) -> Chart | None:
    """Counts of failures, for a fleet that has no downtime by subsystem."""
    if any(
        row["days_out"]
        for row in results.all("subsystem_downtime", fleet=name)
        if row["subsystem_source"]
    ):
        return None
    rows = results.marked(SUBSYSTEM_FAILURES, fleet=name)
    if not (named := [(row["label"], row["amount"]) for row in rows if row["subsystem"]]):
        return None
    total = sum(row["amount"] for row in rows)
    # A bar for "1 other" might as well have its name.
    most = MOST_BARS + (len(named) == MOST_BARS + 1)
    rest = [
        (counted(len(named) - most, "other"), sum(n for _, n in named[most:])),
        ("None named", sum(row["amount"] for row in rows if not row["subsystem"])),
    ]
    bars = [
        Bar(label, amount, whole(amount), is_named)
        for group, is_named in ((named[:most], True), (rest, False))
        for label, amount in group
        if amount
    ]
    top, share = clipped(named[0][0], 60), percent(named[0][1] / total, 0)
    is_tied = len(named) > 1 and named[0][1] == named[1][1]
    lead = f"Among subsystems, “{top}” {'ties for' if is_tied else 'has'} the most: {share} of"
    height = {"height_px": max(180, 56 + 26 * len(bars))}
    reading = (
        f"{lead} {counted(total, 'failure')}. The records don’t say how long each kept a vehicle "
        "out."
    )
    x = count_axis("Failures", (bar.length for bar in bars), rangemode="tozero")
    return bar_chart("Failures by subsystem", reading, bars, x, **height)


def _gains(work: list[Row]) -> Table:
    freed = f"Vehicles freed if {IMPROVEMENT:.0%}"
    return Table(
        "What less downtime would be worth",
        work,
        words("Type of work", "category", WORK_NAMES.__getitem__),
        figures("Outages", "outages"),
        figures("Mean length", "mean_duration_days", lambda days: length(days, "days")),
        figures("Spares it takes (vehicles)", "spares", tenths),
        figures(f"{freed} shorter", "vehicles_freed_if_shorter", tenths),
        figures(f"{freed} rarer", "vehicles_freed_if_rarer", tenths),
    )


def _roster_effects(effects: list[Row]) -> Table:
    def comparison(row: Row) -> str:
        if row["level"]:
            return f"{row['covariate']} {row['level']}, against {row['reference']}"
        return f"each {'year' if row['covariate'] == 'age' else 'unit'} of {row['covariate']}"

    def bounds(row: Row) -> str | None:
        low, high = row["time_ratio_low"], row["time_ratio_high"]
        return None if low is None or high is None else f"{low - 1:+.1%} to {high - 1:+.1%}"

    def verdict(row: Row) -> str:
        if row["p_value"] is None:
            return str(row["status"])
        return "Likely real" if row["p_value"] < SIGNIFICANCE else "Could be chance"

    spells = {"interval": "Time in service", "duration": "Time in the shop"}
    return Table(
        "Whether some vehicles do worse",
        effects,
        words("Comparison", comparison),
        words("Of", lambda row: spells[row["model"]]),
        figures("Difference", "time_ratio", lambda ratio: f"{ratio - 1:+.1%}"),
        figures("95% range", bounds, str),
        figures("Extra vehicles needed", "extra_vehicles", "{:+z,.1f}".format),
        words("Verdict", verdict),
    )
