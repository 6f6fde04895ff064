"""What if: sliders, scenarios side by side, and then the purchases."""

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Slider, Sliders, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, count_axis
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.planning.findings import changes, scenario_finding
from carbarn.planning.purchases import charts as purchases
from carbarn.wording import (
    NO_VALUE,
    chance,
    counted,
    fleet_title,
    ratio,
    sentence,
    target,
    tenths,
    whole,
)
from carbarn.workspace.folders import read_json
from carbarn.workspace.stage import Row


def sections(results: Results) -> list[Section]:
    choices = read_json(results.stage.scratch / "choices.json")
    names = [*results.fleet_names(), *(row["fleet"] for row in results.all("scenarios"))]
    return [
        Section(
            "scenarios",
            "What if",
            "Move the requirement or the confidence to see what the fleet would need. A scenario "
            "sends the fleet’s own past outages through a changed shop.",
            (_what_if(results, name, choices.get(name)) for name in dict.fromkeys(names)),
        ),
        purchases.section(results),
    ]


def _what_if(results: Results, name: str, choices: list[Row] | None) -> Part:
    part = Part(fleet_title(name), fleet=name)
    plan = results.one("fleet_plans", fleet=name)
    rows = results.all("scenarios", fleet=name)
    if is_doubtful(plan):
        part.sentences = [scenario_finding(row, plan).sentence for row in rows]
        return part
    if plan:
        today = plan | results.one("fleet_sizes", fleet=name, is_recommended=True)
        part.add(_sliders(today, choices) if choices else None)
        if rows:
            own = {"owned": plan["current_size"], "coverage": plan["current_coverage"]}
            rows.insert(0, today | own | {"scenario": "As it is"})
    return part.add(_sizes(rows), _scenarios(rows))


def _sliders(today: Row, choices: list[Row]) -> Sliders:
    def answers(row: Row) -> list[str]:
        size, covered = row["fleet_size"], row["coverage"]
        spares = NO_VALUE if size is None else ratio(size / row["required"] - 1)
        return [
            NO_VALUE if size is None else whole(size),
            spares,
            NO_VALUE if covered is None else chance(covered),
            sentence(row["reason"]) if row["reason"] else "",
        ]

    sliders = []
    for key, label, spell in (
        ("required", "Required at the peak", whole),
        ("confidence", "Share of days to cover", target),
    ):
        values = sorted({row[key] for row in choices})
        sliders.append(Slider(key, label, list(map(spell, values)), values.index(today[key])))
    has = "" if today["current_size"] is None else f" {today['current_size']:,}"
    has = " estimated" * today["is_current_size_estimated"] + has
    figures = {
        "size": "Vehicles needed",
        "spare-ratio": "Spare ratio",
        "coverage": f"Days that today’s{has or ' fleet'} would cover",
    }
    return Sliders(sliders, figures, list(map(answers, choices)))


def _sizes(rows: list[Row]) -> Chart | None:
    if len(sized := [row for row in rows if row["fleet_size"]]) < 2:
        return None
    spares = [row["fleet_size"] - row["required"] for row in sized]
    bars = [
        Bar(row["scenario"], count, f"{count:,} spare of {row['fleet_size']:,}", row is not rows[0])
        for row, count in zip(sized, spares, strict=True)
    ]
    sizes = [row["fleet_size"] for row in sized]
    reading = f"The need runs from {min(sizes):,} to {counted(max(sizes), 'vehicle')}."
    x = count_axis("Spares needed", spares, rangemode="tozero")
    return plots.bar_chart("Spares in each scenario", reading, bars, x, width="full")


def _scenarios(rows: list[Row]) -> Table:
    def bounds(row: Row) -> str | None:
        low, high = row["fleet_size_low"], row["fleet_size_high"]
        return f"{low:,}–{f'{high:,}' if high else '?'}" if low else None

    return Table(
        "Scenarios side by side",
        rows,
        words("Scenario", "scenario"),
        words("With", changes),
        figures("Needs", "fleet_size"),
        figures("90% bounds", bounds, str),
        figures("Against now", "extra_vehicles", lambda n: f"{n:+,}".replace("-", "−")),
        figures("Owned", "owned"),
        figures("Days covered", "coverage", chance),
        figures("Bays busy", "bays_busy", tenths),
        words("Why no size", lambda row: None if row["fleet_size"] else sentence(row["status"])),
        is_marked=lambda row: "bays" not in row,
    )
