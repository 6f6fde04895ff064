"""How roster columns change the times in and out of service, in vehicles."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import DAY, Floats
from carbarn.clean.models.spells import Spells
from carbarn.errors import InputError
from carbarn.fleets.models.spell_regression import GroupedSpells, log_time_ratios
from carbarn.fleets.records import Columns, FleetRecords
from carbarn.fleets.sizes import Recommendation
from carbarn.lifetimes.models.significance import two_sided_p_value
from carbarn.lifetimes.models.weibull_fit import Z_95
from carbarn.wording import name_key, suggestion
from carbarn.workspace.stage import Row, arrow_schema

MOST_LEVELS = 12
EVENTS_PER_TERM = 10
# Such columns hold labels even where the labels are numbers.
LABEL_NAMES = re.compile(r"(model|type|series|class|make|depot|garage|division|route|code|id)$")
# Timed lengths fall in bins with this ratio between their edges; the first ends at one minute.
BIN_RATIO = 1.25


@dataclass(frozen=True)
class _Term:
    covariate: str
    values: Floats  # by row of grouped spells; NaN where unknown
    level: str | None = None
    reference: str | None = None


def covariate_rows(fleet: FleetRecords, recorded: Spells, best: Recommendation | None) -> list[Row]:
    roster = list(fleet.roster.values())
    wanted = list({name_key(name): name for name in fleet.settings.covariates}.values())
    columns = {name: _roster_column(fleet, name, roster) for name in wanted}
    spells = _binned(recorded, fleet.roster, by_age=None in columns.values())
    terms: list[_Term] = []
    rows: list[Row] = []
    for name, column in columns.items():
        if column:
            found = _terms(
                name, column, {n: row[column] for n, row in fleet.roster.items()}, spells
            )
        else:
            found = [_Term(name, spells["age_years"].astype(np.float64))]
        found = [term for term in found if len(set(term.values[~np.isnan(term.values)])) > 1]
        terms += found
        if not found:
            status = "no estimate: it does not differ between the vehicles that have work orders"
            rows += [
                {"model": model, "covariate": name, "status": status}
                for model in ("interval", "duration")
            ]
    for model in ("interval", "duration") if terms else ():
        rows += _effects(model, terms, spells, best)
    return rows


def _binned(spells: Spells, roster: dict[int, Row], by_age: bool) -> Columns:
    """The number of `spells` for each vehicle, state, `bin` of length and half year of age."""
    entered = np.full(max(roster, default=0) + 1, "NaT", "datetime64[D]")
    entered[list(roster)] = [row["entered_on"] for row in roster.values()]
    age = (spells.started_at // DAY).astype("datetime64[D]") - entered[spells.vehicle]
    timed_bins = np.floor(np.log(np.maximum(spells.days * 1440, 0.9)) / np.log(BIN_RATIO))
    names = "vehicle", "is_out", "is_censored", "is_dates_only"
    keys = {name: getattr(spells, name) for name in names}
    keys["bin"] = np.where(spells.is_dates_only, spells.days, timed_bins)
    keys["age_years"] = np.floor(age / np.timedelta64(1, "D") / 365.25 * 2 + 0.5) / 2 * by_age
    cells = np.nan_to_num(np.column_stack(list(keys.values())))
    _, firsts, counts = np.unique(cells, axis=0, return_index=True, return_counts=True)
    return {name: key[firsts] for name, key in keys.items()} | {"spells": 1.0 * counts}


def _roster_column(fleet: FleetRecords, name: str, roster: list[Row]) -> str | None:
    """The column of `vehicles` that holds a covariate; None for an age to be derived."""
    has_garages = any(row["garage"] for row in roster)
    fixed = set(arrow_schema("vehicles").names) - ({"garage"} if has_garages else set())
    known = [column for column in (roster[0] if roster else ()) if column not in fixed]
    for column in known:
        if name_key(column) == name_key(name):
            return column
    if not roster or (name_key(name) == "age" and any(row["entered_on"] for row in roster)):
        return None
    hint = suggestion(name, known) or " Add a source of kind vehicles that has it."
    raise InputError(
        f'carbarn.toml: fleet.{fleet.name}.covariates names "{name}", which is no column of the '
        f"roster{', and it has no entered_on either' if name_key(name) == 'age' else ''}.{hint}"
    )


def _number(cell: str) -> float:
    try:
        return float(cell) if math.isfinite(float(cell)) else math.nan
    except ValueError:
        return math.nan


def _terms(name: str, column: str, cells: dict[int, str | None], spells: Columns) -> list[_Term]:
    vehicles, places = np.unique(spells["vehicle"], return_inverse=True)
    labels = [(cells[vehicle] or "").strip() for vehicle in vehicles]
    numbers = np.array([_number(label) for label in labels])
    # A stray "n/a" among numbers is a blank.
    is_numeric = np.isfinite(numbers).sum() >= 0.9 * sum(map(bool, labels))
    if is_numeric and not LABEL_NAMES.fullmatch(column.rsplit("_", 1)[-1]):
        return [_Term(name, numbers[places])]
    counts = Counter(label or "unknown" for label in labels)
    levels = sorted(counts, key=lambda level: (-counts[level], level))[:MOST_LEVELS]
    pooled = np.array([(v or "unknown") if (v or "unknown") in levels else "other" for v in labels])
    return [
        _Term(name, 1.0 * (pooled == level)[places], level, levels[0])
        for level in sorted(set(pooled.tolist()) - set(levels[:1]))
    ]


def _grouped(spells: Columns, is_interval: bool) -> GroupedSpells:
    bins, is_dated = spells["bin"], spells["is_dates_only"]
    upper_edge = BIN_RATIO ** (bins * ~is_dated + 1) / 1440
    lower_edge = np.where(bins < 0, 0, upper_edge / BIN_RATIO)
    # Gaps of zero days are merged away, so a dated time in service is seen only from half a day.
    entry = 0.5 * is_dated * is_interval
    return GroupedSpells(
        shortest=np.maximum(np.where(is_dated, bins - 0.5, lower_edge), entry),
        longest=np.where(spells["is_censored"], np.inf, np.where(is_dated, bins + 0.5, upper_edge)),
        entry=entry,
        counts=spells["spells"],
        vehicles=np.unique(spells["vehicle"], return_inverse=True)[1],
    )


def _effects(
    model: str,
    terms: list[_Term],
    all_spells: Columns,
    best: Recommendation | None,
) -> list[Row]:
    values = np.column_stack([term.values for term in terms])
    is_used = (all_spells["is_out"] == (model == "duration")) & ~np.isnan(values).any(1)
    spells, values = {name: c[is_used] for name, c in all_spells.items()}, values[is_used]
    events, needed = spells["spells"] @ ~spells["is_censored"], EVENTS_PER_TERM * (len(terms) + 2)
    outcome = (
        log_time_ratios(_grouped(spells, model == "interval"), values)
        if events >= needed
        else f"too few: {events:.0f} ended, and this regression needs {needed}"
    )
    lengths = np.where(all_spells["is_dates_only"], 0, all_spells["bin"] + 0.5)
    days = np.where(all_spells["is_dates_only"], all_spells["bin"], BIN_RATIO**lengths / 1440)
    downtime = days * all_spells["spells"] * all_spells["is_out"]
    rows = []
    for place, term in enumerate(terms):
        has_it = values[:, place] > 0 if term.level else slice(None)
        row: Row = {
            "model": model,
            "covariate": term.covariate,
            "level": term.level,
            "reference": term.reference,
            "vehicles": len(set(spells["vehicle"][has_it])),
        }
        if isinstance(outcome, str):
            rows.append(row | {"status": outcome})
            continue
        effect, error = float(outcome[0][place]), float(outcome[1][place])
        if abs(effect) + Z_95 * error > 20:
            rows.append(row | {"status": "no finite estimate: the effect of one unit is too large"})
            continue
        row |= {
            "time_ratio": math.exp(effect),
            "time_ratio_low": math.exp(effect - Z_95 * error),
            "time_ratio_high": math.exp(effect + Z_95 * error),
            "p_value": two_sided_p_value(effect / error),
            "status": "fitted",
        }
        odds = math.exp(effect if model == "duration" else -effect)
        if best and not term.level:
            row["extra_vehicles"] = best.size_changes([odds])[0]
        elif best and downtime.any():
            share = float(downtime @ term.values / downtime.sum())
            row["extra_vehicles"] = 0 - best.size_changes([1 - share + share / odds])[0]
        rows.append(row)
    return rows
