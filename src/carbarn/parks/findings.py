"""Each park's availability and size, by both methods."""

from carbarn.exhibits.results import Results
from carbarn.parks.settings import TopicSettings
from carbarn.wording import counted, target
from carbarn.workspace.stage import Row, Stage


def lines(stage: Stage) -> list[str]:
    said = []
    for name, park in stage.settings.part(TopicSettings).park.items():
        exact = stage.rows("from park_availability where park = ? and mix = 'exact'", [name])
        by_method = {row["method"]: row for row in exact}
        held = f", {park.in_preventive:,} held for preventive work" if park.in_preventive else ""
        said.append(
            f"Park {name}: {counted(exact[0]['vehicles'], 'vehicle')}{held}, "
            f"{exact[0]['required']:,} needed with a chance of {target(park.target)}."
        )
        if exact[0]["availability"] is None:
            said.append(f"  No estimate: {exact[0]['status']}.")
            continue
        for method, label in (
            ("steady_state", "In the long run"),
            (
                "published",
                f"By the published method ({park.mission_hours:g} h of service, "
                f"{park.repair_hours:g} h to repair)",
            ),
        ):
            row = by_method[method]
            verdict = "meets the target" if row["meets_target"] else "falls short"
            sentences = [
                f"{label}, the chance is {_percent(row['availability'])}, which {verdict}.",
                *_over_the_chart(stage, row),
                _smallest(stage, row),
                *_purchase(stage, row),
            ]
            said.append(f"  {' '.join(sentences)}")
    return said


def _percent(chance: float) -> str:
    return "over 99.99%" if chance > 0.9999 else f"{chance:.2%}"


def _over_the_chart(stage: Stage, of: Row) -> list[str]:
    mean = stage.value(
        """select sum(availability * hours) / sum(hours) from park_load_availability
        where park = ? and method = ? and required > 0""",
        [of["park"], of["method"]],
    )
    if mean is None or _percent(mean) == _percent(of["availability"]):
        return []
    return [f"Over all service hours it averages {_percent(mean)}."]


def _smallest(stage: Stage, of: Row) -> str:
    key = [of["park"], of["method"]]
    (size,) = stage.rows(
        "from park_sizes where park = ? and method = ? and vehicle_type = 'mixed'", key
    )
    if size["park_size"] is None:
        return f"The target is {size['status']}."
    mix = stage.rows(
        "from park_mixes where park = ? and method = ? and vehicles > 0 order by rank", key
    )
    return f"The smallest park is {size['park_size']:,}: {_listed(mix, 'vehicles')}."


def _purchase(stage: Stage, of: Row) -> list[str]:
    rows = stage.rows(
        "from park_purchases where park = ? and method = ?", [of["park"], of["method"]]
    )
    if of["meets_target"] or not rows:
        return []
    bought = [row for row in rows if row["buy"]]
    if not bought:
        return ["No purchase of the priced types reaches the target."]
    cheapest = "cheapest purchase" if bought[0]["status"] == "ok" else "cheapest purchase found"
    return [f"The {cheapest} is {_listed(bought, 'buy')}, costing {bought[0]['total_cost']:,.12g}."]


def _listed(rows: list[Row], column: str) -> str:
    return ", ".join(f"{row[column]:,} {row['vehicle_type']}" for row in rows)


def borrowed_fleets(results: Results) -> set[str]:
    return {row["fleet"] for row in results.all("park_types") if row["fleet"]}
