"""A fleet's purchase plan, from its roster's ages."""

import math
from datetime import date, datetime
from functools import cache

import numpy as np

from carbarn.clean.models import Floats
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.lifetimes.models.weibull_fit import Z_95
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.planning.models.ageing import REACH_YEARS, AgeEffect, fit_age_effect
from carbarn.planning.models.purchases import Terms, least_budget, plan_purchases
from carbarn.planning.plan_settings import Plan
from carbarn.planning.published import SizedFleet
from carbarn.wording import counted, number, ratio
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row
from carbarn.workspace.warehouse import sql_file

PLANNED = "planned"
LEAST_SHARE_DATED = 0.8
ROSTER = """
    select vehicle_id, entered_on, retired_on from vehicles
    where fleet = $fleet and full_time and coalesce(retired_on > $today, true)
    order by entered_on desc nulls last, vehicle_id"""


def plan_years(plan: Plan, as_of: datetime) -> range:
    first = as_of.year + (as_of > datetime(as_of.year, 1, 1))
    return range(first, first + plan.years)


def plan_tables(warn: Warn, fleet: SizedFleet, plan: Plan, as_of: datetime) -> dict[str, list[Row]]:
    years = plan_years(plan, as_of)
    required = {year: _required_in(year, plan, fleet.plan["required"]) for year in years}
    roster = _roster(warn, fleet, as_of.date())
    if isinstance(roster, str):
        rows = [{"year": year, "required": required[year], "status": roster} for year in years]
        return {"purchase_plan": rows}
    vehicles, entered = roster
    now = _as_years(as_of.date())
    effect, ageing = _age_effect(fleet)
    odds_today = effect.odds(now - entered[entered <= now]).mean() if effect else 1

    def downtime(ages: Floats) -> float:
        if not (effect and len(ages)):
            return 1.0
        return round(float(effect.odds(ages).mean() / odds_today), 2)

    @cache
    def forecast(factor: float) -> OutageForecast:
        return fleet.forecast if factor == 1 else fleet.forecast.with_downtime(max(factor, 0.01))

    @cache
    def need(required: int, factor: float) -> int:
        return forecast(factor).fleet_size(required, fleet.plan["confidence"])

    def need_in(year: int, ages: Floats) -> int:
        return need(required[year], downtime(ages))

    terms = Terms(
        years,
        entered,
        np.array([v["retired_on"].year if v.get("retired_on") else np.nan for v in vehicles]),
        plan.retire_at_years,
        plan.keep_years,
        as_of.year + plan.lead_years,
        (plan.price or 1) * (1.0 + plan.price_rise) ** (np.array(years) - as_of.year),
        math.inf if plan.yearly_budget is None else plan.yearly_budget,
        plan.smallest_order,
        plan.even_pace,
    )
    made = plan_purchases(terms, need_in)
    least = least_budget(terms, need_in, made.needs) if made.is_short(terms) else None
    due_in, useful_until = (
        np.floor(made.entered + life) for life in (plan.retire_at_years, plan.useful_life)
    )
    is_early = made.retires_in < np.append(terms.due_in, due_in[len(entered) :])
    arrives_in = np.maximum(entered[entered > now] // 1, years[0])
    rows = []
    for year, size, buy, price in zip(years, made.needs, made.buys, terms.prices, strict=True):
        ages, peak, goes = made.ages(year), required[year], made.retires_in == year
        owned, is_owned = len(ages), made.is_owned(year)
        rows.append(
            {
                "year": year,
                "required": peak,
                "fleet_size": size,
                "retiring": goes.sum(),
                "retiring_early": (goes & is_early).sum(),
                "retiring_within_useful_life": (goes & (useful_until > year)).sum(),
                "kept": (is_owned & (due_in <= year)).sum(),
                "buy": buy,
                "order_year": year - plan.lead_years if year >= terms.first_delivery else None,
                "already_ordered": (arrives_in == year).sum(),
                "owned": owned,
                "cost": round(buy * price, 2) if plan.price else None,
                "least_budget": least,
                "spare_ratio": (owned - peak) / peak,
                "coverage": forecast(downtime(ages)).coverage(owned, peak),
                "mean_age_years": ages.mean() if owned else None,
                "share_past_useful_life": (useful_until[is_owned] <= year).mean()
                if owned
                else None,
                "downtime_factor": downtime(ages),
                "ageing": ageing,
                "status": PLANNED,
            }
        )
    if not is_doubtful(fleet.plan):
        _warn_of_late_orders(warn, rows, plan, terms.first_delivery)
    retirements = [
        vehicle
        | {"due_year": int(due)}
        | ({"year": int(year), "age_years": int(year - since // 1)} if year < np.inf else {})
        for vehicle, since, due, year in zip(
            vehicles, entered, terms.due_in, made.retires_in, strict=False
        )
    ]
    return {"purchase_plan": rows, "retirement_plan": retirements}


def _required_in(year: int, plan: Plan, today: int) -> int:
    begun = [since for since in plan.required if since <= year]
    return plan.required[max(begun)] if begun else today


def _as_years(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366


def _roster(warn: Warn, fleet: SizedFleet, today: date) -> tuple[list[Row], Floats] | str:
    """Today's vehicles and those on order, and when each entered."""
    vehicles = fleet.ask(ROSTER, {"fleet": fleet.plan["fleet"], "today": today}).to_pylist()
    dated = [vehicle for vehicle in vehicles if vehicle["entered_on"]]
    coming = sum(vehicle["entered_on"] > today for vehicle in dated)
    owned = fleet.plan["current_size"] or 0
    # Contingency vehicles, and any others that `owned` leaves out, are taken to be the oldest.
    undated = min(max(len(vehicles) - len(dated), owned + coming - len(dated)), owned)
    dated = dated[: owned + coming - undated]
    if not owned or undated > (1 - LEAST_SHARE_DATED) * owned:
        return (
            f"no ages: {owned - undated:,} of its {counted(owned, 'vehicle')} have one; load a "
            "roster with entered_on"
        )
    entered = np.array([_as_years(vehicle["entered_on"]) for vehicle in dated])
    if undated:
        message = (
            f"The plan takes {counted(undated, 'vehicle')} with no entered_on to be of the fleet's "
            "median age."
        )
        warn("ages_assumed", message)
        entered = np.append(entered, [np.median(entered[coming:])] * undated)
    others = [vehicle for vehicle in vehicles if not vehicle["entered_on"]] + [{}] * undated
    return dated + others[:undated], entered


def _age_effect(fleet: SizedFleet) -> tuple[AgeEffect | None, str]:
    """The effect, where the need should follow it, and what the records say."""
    rows = fleet.ask(sql_file("vehicle_years"), {"fleet": fleet.plan["fleet"]})
    unchanged = "so the need does not change with the fleet's age."
    if not (effect := fit_age_effect(*(np.asarray(column.to_numpy()) for column in rows))):
        return None, f"The records have too few ages side by side to compare, {unchanged}"
    seen = f"ages {effect.youngest:.0f} to {effect.oldest:.0f}"
    if effect.slope <= Z_95 * effect.error:
        return None, f"The records, at {seen}, do not show older vehicles out more, {unchanged}"
    low, middle, high = (math.expm1(effect.slope + z * effect.error) for z in (-Z_95, 0, Z_95))
    return effect, (
        f"Older vehicles are out more: {ratio(middle)} more for each year of age (95% bounds "
        f"{ratio(low)} to {ratio(high)}), at {seen}. The need follows the fleet's age, up to "
        f"{number(REACH_YEARS)} years outside those."
    )


def _warn_of_late_orders(warn: Warn, rows: list[Row], plan: Plan, first_delivery: int) -> None:
    if any(row["year"] < first_delivery and row["owned"] < row["fleet_size"] for row in rows):
        message = (
            f"Nothing ordered now arrives before {first_delivery}, and the fleet is short before "
            "then. If vehicles are on order, put them on the roster with their entered_on. If not, "
            f"lease some, or run old ones for more than keep_years = {plan.keep_years}."
        )
        warn("order_is_late", message)
