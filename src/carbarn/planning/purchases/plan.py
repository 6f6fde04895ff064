"""A fleet's purchase plan, from its roster's ages."""

import math
from datetime import date, datetime
from functools import cache

import numpy as np

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull_fit import Z_95
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.planning.models.ageing import REACH_YEARS, AgeEffect, fit_age_effect
from carbarn.planning.models.purchases import plan_purchases
from carbarn.planning.plan_settings import Plan
from carbarn.planning.published import SizedFleet
from carbarn.wording import counted, listed, number, ratio
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row
from carbarn.workspace.warehouse import sql_file

PLANNED = "planned"
LEAST_SHARE_DATED = 0.8
ROSTER = """
    select entered_on, retired_on from vehicles
    where fleet = $fleet and full_time and coalesce(retired_on > $today, true)
    order by entered_on desc nulls last, vehicle_id"""


def plan_years(plan: Plan, as_of: datetime) -> range:
    first = as_of.year + (as_of > datetime(as_of.year, 1, 1))
    return range(first, first + plan.years)


def purchase_rows(warn: Warn, fleet: SizedFleet, plan: Plan, as_of: datetime) -> list[Row]:
    years = plan_years(plan, as_of)
    required = {year: _required_in(year, plan, fleet.plan["required"]) for year in years}
    roster = _roster(warn, fleet, plan, as_of.date())
    if isinstance(roster, str):
        return [{"year": year, "required": required[year], "status": roster} for year in years]
    entered, retire_in = roster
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

    budget, price = plan.yearly_budget, plan.price
    most = math.inf if budget is None or not price else budget / price + 1e-9
    planned = plan_purchases(
        years,
        entered,
        retire_in,
        plan.retire_at_years,
        lambda year, ages: need(required[year], downtime(ages)),
        most,
    )
    rows = [
        {
            "year": each.year,
            "required": (peak := required[each.year]),
            "fleet_size": each.need,
            "retiring": each.retiring,
            "buy": each.buy,
            "order_year": each.year - plan.lead_years,
            "already_ordered": int(
                np.count_nonzero(
                    (entered > now) & (np.maximum(entered // 1, years[0]) == each.year)
                )
            ),
            "owned": each.owned,
            "cost": each.buy * price if price else None,
            "spare_ratio": (each.owned - peak) / peak,
            "coverage": forecast(downtime(each.ages)).coverage(each.owned, peak),
            "mean_age_years": float(each.ages.mean()) if each.owned else None,
            "downtime_factor": downtime(each.ages),
            "ageing": ageing,
            "status": PLANNED,
        }
        for each in planned
    ]
    _warn_of_late_orders(warn, rows, as_of.year)
    return rows


def _required_in(year: int, plan: Plan, today: int) -> int:
    begun = [since for since in plan.required if since <= year]
    return plan.required[max(begun)] if begun else today


def _as_years(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366


def _roster(warn: Warn, fleet: SizedFleet, plan: Plan, today: date) -> tuple[Floats, Floats] | str:
    """When each of today's vehicles, and each on order, entered, and the year in which it goes."""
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
    leaving = np.array([v["retired_on"].year if v["retired_on"] else np.nan for v in dated])
    if undated:
        message = (
            f"The plan takes {counted(undated, 'vehicle')} with no entered_on to be of the fleet's "
            "median age."
        )
        warn("ages_assumed", message)
        entered = np.append(entered, [np.median(entered[coming:])] * undated)
        leaving = np.append(leaving, [np.nan] * undated)
    return entered, np.where(np.isnan(leaving), np.floor(entered + plan.retire_at_years), leaving)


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


def _warn_of_late_orders(warn: Warn, rows: list[Row], this_year: int) -> None:
    if late := [row for row in rows if row["buy"] and row["order_year"] < this_year]:
        message = (
            f"The plan buys {counted(sum(row['buy'] for row in late), 'vehicle')} for "
            f"{listed([str(row['year']) for row in late])} that had to be ordered before "
            f"{this_year}. If they are on order, put them on the roster with their entered_on; if "
            "not, keep old ones longer."
        )
        warn("order_is_late", message)
