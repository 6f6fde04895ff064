"""The statistics: each fitted model against the records that it came from."""

import math
from typing import Any, Literal

import numpy as np

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, with_bounds, words
from carbarn.exhibits.plots import Chart, Series, axis, line, log_axis, percent_axis, points
from carbarn.exhibits.results import Results
from carbarn.lifetimes.models.survival_curves import FAIR_DISTANCE
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.repairs import charts as repair_charts
from carbarn.wording import chance, counted, fleet_title, length, listed
from carbarn.workspace.stage import Row

SPELL_NAMES = {"interval": "time in service", "duration": "time in the shop"}
MODEL_WARNINGS = ("stale", "poor_fit", "thin_data", "models_parted")
MODELS_PER_CHART = 4
# With more fleets than this, curves are thinner and fewer, to keep the file small.
FEW_FLEETS = 8
PLOTTED_SHARES = (0.001, 0.01, 0.1, 0.5, 0.9, 0.999)
TREND_WORDS = {"rising": "rises", "falling": "falls", "constant": "shows no clear change"}
CURVE_COLUMNS = ("age", "kaplan_meier", "kaplan_meier_low", "kaplan_meier_high", "fitted_survival")
HAZARD_COLUMNS = ("age", "hazard", "hazard_low", "hazard_high", "fitted_hazard")
TRANSITIONS = """(
    select fleet, within_days, list(days_in_service order by days_in_service) as ages,
        list(probability order by days_in_service) as chances
    from transition_probabilities
    where probability is not null and (days_in_service < 10 or days_in_service % 5 = 0)
    group by all order by within_days
)"""


def _curves_query(most_points: int, most_subsystems: int) -> str:
    return f"""(
        with shown as (
            from fits where goodness_of_fit is not null
            qualify row_number() over (partition by fleet, model order by events desc, subsystem)
                <= {most_subsystems}
        ),
        numbered as (
            select curves.*, count(*) over one as points,
                row_number() over (one order by age desc) - 1 as place
            from survival_curves as curves
            semi join shown on curves.fleet = shown.fleet and curves.model = shown.model
                and curves.subsystem is not distinct from shown.subsystem
            where age > 0
            window one as (partition by curves.fleet, curves.model, curves.subsystem)
        )
        select fleet, model, subsystem,
            list([{", ".join(CURVE_COLUMNS)}] order by age)
                filter (place % ceil(points / {most_points}) = 0) as survival,
            list([{", ".join(HAZARD_COLUMNS)}] order by age)
                filter (hazard > 0 and fitted_hazard > 0 and hazard_high > 0) as hazards
        from numbered group by all
    )"""


def sections(results: Results) -> list[Section]:
    # A table of ages names a fleet that may have no vehicles.
    names = list(dict.fromkeys([*results.fleet_names(), *results.subjects_of("subsystem")]))
    curves = _curves_query(50, 12) if len(names) <= FEW_FLEETS else _curves_query(20, 4)
    return [
        Section(
            "statistics",
            "Statistics",
            "For the analyst: the Weibull models behind the figures, against the records. Marks "
            "are the records (Kaplan–Meier survival, and the hazard over bands of age), with 95% "
            "bounds shaded. Lines are the models. A shape above 1 means that the hazard rises "
            "with age.",
            (_part(results, name, curves) for name in names),
        )
    ]


def _name(fit: Row) -> str:
    return repair_charts.subsystem_name(fit) if fit["subsystem"] else SPELL_NAMES[fit["model"]]


def _part(results: Results, name: str, curves: str) -> Part:
    fits = sorted(
        results.marked("fits", fleet=name),
        key=lambda f: (f["model"] == "subsystem", f["model"] != "interval", -(f["events"] or 0)),
    )
    part = Part(fleet_title(name), fleet=name).add(_fits_table(results, fits))
    if subject := results.subjects_of("subsystem").get(name):
        part.sentences = subject.sentences()
    part.add(*repair_charts.exhibits(results, name))
    drawn = [
        fit | curve | {"is_pooled": _is_pooled(results, fit)}
        for fit in fits
        if (
            curve := results.one(curves, fleet=name, model=fit["model"], subsystem=fit["subsystem"])
        )
    ]
    part.add(*_against_records([f for f in drawn if not f["subsystem"]], "Spells", "half"))
    part.add(_transitions(results.all(TRANSITIONS, fleet=name)))
    subsystems = [fit for fit in drawn if fit["subsystem"]]
    for start in range(0, len(subsystems), MODELS_PER_CHART):
        group = subsystems[start : start + MODELS_PER_CHART]
        part.add(*_against_records(group, "Subsystems", "third"))
    if len(subsystems) < sum(bool(f["subsystem"] and f["goodness_of_fit"]) for f in fits):
        most = counted(len(subsystems), "subsystem")
        part.sentences.append(f"The charts show the {most} with the most failures.")
    if part.exhibits:
        own = [row for row in results.warnings(name, "fleet") if row["kind"] in MODEL_WARNINGS]
        part.warnings = own + results.warnings(name, "subsystem")
    return part


def _is_pooled(results: Results, fit: Row) -> bool:
    """Whether its curves are of vehicles that differ, and so not those of any one."""
    key = {"fleet": fit["fleet"], "subsystem": fit["subsystem"]}
    return bool(results.one(repair_charts.CHOSEN, **key).get("vehicle_spread"))


def _fits_table(results: Results, fits: list[Row]) -> Table:
    def verdict(fit: Row) -> str:
        if fit["status"] != "fitted":
            return "given in the settings" if fit["status"] == "given" else str(fit["status"])
        check = results.one("subsystem_checks", fleet=fit["fleet"], subsystem=fit["subsystem"])
        said = [fit["goodness_of_fit"]]
        if (best := check.get("best_distribution")) not in (None, "weibull"):
            said.append(f"{str(best).replace('_', '-')} fits better")
        if check.get("trend") not in (None, "none"):
            said.append(check["trend"])
        return "; ".join(filter(None, said))

    return Table(
        "Models, with 95% bounds",
        fits,
        words("Model", _name),
        figures("Shape", lambda fit: with_bounds(fit, "shape"), str),
        figures("Scale", lambda fit: with_bounds(fit, "scale", unit=f" {fit['unit']}"), str),
        figures("Mean", lambda f: f["mean"] and length(f["mean"], f["unit"]), str),
        figures("Ended", "events"),
        figures("Still running", "censored"),
        words("Fit", verdict),
        note="A subsystem’s row here takes each repair to be as good as new. The next table has "
        "the model that fits best." * any(fit["mean_between_failures"] for fit in fits),
    )


def _against_records(fits: list[Row], what: str, width: Literal["half", "third"]) -> list[Chart]:
    if not fits:
        return []
    survival, hazard, probability = (
        [each for fit, style in zip(fits, plots.STYLES, strict=False) for each in draw(fit, style)]
        for draw in (_survival, _hazard, _probability)
    )
    unit = fits[0]["unit"]

    def chart(title: str, reading: str, series: list[Series], y: plots.Json) -> Chart:
        ages = [age for each in series for age in each.trace["x"]]
        return Chart(f"{what}: {title}", reading, series, log_axis(f"Age ({unit})", ages), y, width)

    rates = [rate for each in hazard for rate in each.trace["y"]]
    shares = axis(
        "Share ended",
        tickvals=plots.rounded(_weibull_paper(1 - share) for share in PLOTTED_SHARES),
        ticktext=[f"{100 * share:g}%" for share in PLOTTED_SHARES],
    )
    lasting = percent_axis("Share lasting longer", range=[0, 102])
    per_unit = log_axis(f"Hazard per {unit.removesuffix('s')}", rates)
    made = [
        chart("survival", _median_reading(fits), survival, lasting),
        chart("hazard", _hazard_reading(fits), hazard, per_unit),
        chart("Weibull plot", _fit_reading(fits), probability, shares),
    ]
    return [each for each in made if each.series]


def _pair(
    fit: Row, style: plots.Style, x: Any, seen: Any, fitted: Any, **hover: Any
) -> list[Series]:
    name = _name(fit)
    return [
        points(name, x, seen, style, size=5, is_open=True, **hover),
        line(
            f"{name}, model",
            x,
            fitted,
            style._replace(dash="solid"),
            is_keyed=False,
            width=1.5,
            hoverinfo="skip",
        ),
    ]


def _survival(fit: Row, style: plots.Style) -> list[Series]:
    ages, seen, _, _, fitted = zip(*fit["survival"], strict=True)
    shares = plots.percents(seen), plots.percents(fitted)
    return plots.band(fit["survival"], style, unit=100) + _pair(fit, style, ages, *shares)


def _hazard(fit: Row, style: plots.Style) -> list[Series]:
    if len(fit["hazards"] or ()) < 2:
        return []
    ages, seen, _, _, fitted = zip(*fit["hazards"], strict=True)
    return plots.band(fit["hazards"], style) + _pair(fit, style, ages, seen, fitted)


def _weibull_paper(survival: float) -> float:
    """The scale on which a Weibull is a straight line against log age."""
    return math.log(-math.log(survival))


def _probability(fit: Row, style: plots.Style) -> list[Series]:
    rows = [row for row in fit["survival"] if 0 < row[1] < 1]
    if not rows:
        return []
    ages, seen, _, _, fitted = zip(*rows, strict=True)
    modelled = [_weibull_paper(share) if 1e-9 < (share or 0) < 1 else None for share in fitted]
    ended = [f"{100 * (1 - share):.3g}% ended" for share in seen]
    hover = {"text": ended, "hovertemplate": "%{fullData.name}<br>%{text} by %{x}<extra></extra>"}
    return _pair(fit, style, ages, map(_weibull_paper, seen), modelled, **hover)


def _median_reading(fits: list[Row]) -> str:
    medians = []
    for fit in fits:
        ages, *_, fitted = zip(*fit["survival"], strict=True)
        if not fit["is_pooled"]:
            median = length(float(Weibull(fit["shape"], fit["scale"]).quantile(0.5)), fit["unit"])
        elif fitted[-1] > 0.5:
            median = f"over {length(ages[-1], fit['unit'])}"
        else:
            # The vehicles that fail most have most of the lives, so the line falls sooner.
            median = length(float(np.interp(0.5, fitted[::-1], ages[::-1])), fit["unit"])
        medians.append(f"{median} for {_name(fit)}")
    return f"By the models, half have ended after {listed(medians)}."


def _hazard_reading(fits: list[Row]) -> str:
    trends = [
        f"{trend} for {listed(names)}"
        for hazard, trend in TREND_WORDS.items()
        if (names := [_name(fit) for fit in fits if fit["hazard"] == hazard])
    ]
    if not trends:
        return "Too few lives were seen whole to say how the chance of ending changes with age."
    pooled = " Where vehicles differ, the curve can fall all the same: the worst fail first."
    return f"With age, the chance of ending soon {'; it '.join(trends)}." + pooled * any(
        fit["is_pooled"] for fit in fits
    )


def _fit_reading(fits: list[Row]) -> str:
    worst = max(fits, key=lambda fit: fit["fit_distance"] or 0)
    distance = worst["fit_distance"] or 0
    is_excused = worst["goodness_of_fit"] != "poor" and distance >= FAIR_DISTANCE
    return (
        f"Marks follow the line where a Weibull fits; the widest gap is "
        f"{100 * distance:.1f} percentage points, for {_name(worst)}, a "
        f"{worst['goodness_of_fit']} fit{' given so few lives' * is_excused}."
    )


def _transitions(steps: list[Row]) -> Chart | None:
    if not steps:
        return None
    series = [
        line(
            f"Within {counted(step['within_days'], 'day')}",
            step["ages"],
            plots.percents(step["chances"]),
            style,
        )
        for step, style in zip(steps, plots.STYLES, strict=False)
    ]
    longest = steps[-1]
    ages, chances = longest["ages"], longest["chances"]
    later = min(range(len(ages)), key=lambda index: abs(ages[index] - 30))
    reading = (
        f"The chance of leaving service within {counted(longest['within_days'], 'day')} is "
        f"{chance(chances[0], 0)} for a vehicle just back, and {chance(chances[later], 0)} after "
        f"{counted(ages[later], 'day')} in service."
    )
    x, y = axis("Days since it came back"), percent_axis("Chance of leaving", rangemode="tozero")
    return Chart("Transition probabilities", reading, series, x, y)
