"""The purchase plans as one sheet, with years across, for a fleet management plan."""

from collections import Counter

from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import doubt
from carbarn.planning.purchases.plan import PLANNED
from carbarn.wording import fleet_title

# Each line's label, and the style of its figures.
LINES = {
    "required": ("Required at the peak", "integer"),
    "fleet_size": ("Vehicles needed", "integer"),
    "already_ordered": ("Delivered, already on order", "integer"),
    "buy": ("Delivered, to buy", "integer"),
    "order_year": ("Year to order them", "number"),
    "cost": ("Cost", "integer"),
    "retiring": ("Retired", "integer"),
    "retiring_early": ("Retired early", "integer"),
    "retiring_within_useful_life": ("Retired within useful life", "integer"),
    "owned": ("Owned", "integer"),
    "kept": ("Kept past retirement age", "integer"),
    "spare_ratio": ("Spare ratio", "share"),
    "coverage": ("Days covered", "share"),
    "mean_age_years": ("Average age, years", "tenths"),
    "share_past_useful_life": ("Share past useful life", "share"),
}


def laid_out(results: Results) -> dict[str, list[tuple[str, str, list[object]]]]:
    lines: list[tuple[str, str, list[object]]] = []
    for name in dict.fromkeys(row["fleet"] for row in results.all("purchase_plan")):
        rows = results.all("purchase_plan", fleet=name)
        if (status := rows[0]["status"]) != PLANNED:
            lines += [(fleet_title(name), "heading", []), (f"No plan: {status}", "number", [])]
            continue
        if found := doubt(results.one("fleet_plans", fleet=name)):
            lines += [(fleet_title(name), "heading", []), (found.sentence, "number", [])]
            continue
        years = [row["year"] for row in rows]
        rows = [row if row["buy"] else row | {"order_year": None} for row in rows]
        lines.append((fleet_title(name), "heading", years))
        lines += [(*line, [row[key] for row in rows]) for key, line in LINES.items()]
        going = [row for row in results.all("retirement_plan", fleet=name) if row["year"]]
        counts = Counter((row["year"] - row["age_years"], row["year"]) for row in going)
        for new_in in sorted({new_in for new_in, _ in counts}):
            label = f"Retired, of those new in {new_in}"
            lines.append((label, "integer", [counts.get((new_in, year)) for year in years]))
    return {"Purchase plan": lines} if lines else {}
