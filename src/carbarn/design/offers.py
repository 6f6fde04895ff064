"""A study's table of alternatives: completed from the failure log, and evaluated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from carbarn.design.models.alternatives import delay_hours, exact, life_cycle_cost
from carbarn.design.records import FailureLog
from carbarn.design.settings import DesignStudy, DesignSubsystem
from carbarn.errors import InputError
from carbarn.readers.user_table import UserRow
from carbarn.wording import name_key, suggestion
from carbarn.workspace.cautions import Warn

TEXT = ("subsystem", "component", "alternative", "existing")
RATES = ("mdbf", "mtbf_hours", "failure_rate")
TOTAL_COSTS = ("capital_cost", "operating_cost", "maintenance_cost")
ANNUAL_COSTS = ("annual_operating_cost", "annual_maintenance_cost")
NUMBERS = (
    "life_cycle_cost",
    *TOTAL_COSTS,
    *ANNUAL_COSTS,
    "delay_hours",
    *RATES,
    "operating_distance",
    "operating_hours",
    "trains_on_line",
    "delay_per_failure_hours",
    "delay_per_failure_minutes",
)
YES, NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0", ""}


@dataclass(frozen=True)
class Offer:
    """One row of the table. `rate_unit` is what its failure rate counts failures per."""

    where: str
    subsystem: str
    component: str
    alternative: str
    cost: Fraction
    delay_hours: Fraction
    failure_rate: Fraction | None
    rate_unit: str | None
    mdbf: float | None
    delay_per_failure_hours: float | None
    is_existing: bool
    is_from_records: bool
    is_eligible: bool = True


# Subsystems by name, each a list of components, each a list of alternatives.
Offers = dict[str, list[list[Offer]]]


def subsystem_settings(study: DesignStudy, subsystem: str) -> DesignSubsystem:
    by_key = {_key(name): settings for name, settings in study.subsystems.items()}
    return by_key.get(_key(subsystem)) or DesignSubsystem()


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def evaluated_offers(
    warn: Warn, name: str, study: DesignStudy, rows: list[UserRow], log: FailureLog | None
) -> Offers:
    """Raises ThinRecordsError where a blank was to come from the failure log, and can't."""
    _warn_of_absent_costs(warn, study, rows)
    grouped: dict[str, dict[str, dict[str, Offer]]] = {}
    spelling: dict[str, str] = {}
    for row in rows:
        offer = _evaluate(row, study, log)
        subsystem = spelling.setdefault(_key(offer.subsystem), offer.subsystem)
        siblings = grouped.setdefault(subsystem, {}).setdefault(_key(offer.component), {})
        if earlier := siblings.get(offer.alternative):
            raise InputError(
                f'{row.where} repeats alternative "{offer.alternative}" of {offer.component}, '
                f"from {earlier.where}. Rename or remove one."
            )
        component = next(iter(siblings.values()), offer).component
        siblings[offer.alternative] = replace(offer, subsystem=subsystem, component=component)

    for subsystem, components in grouped.items():
        if _key(subsystem) in components and len(components) > 1:
            _refuse_blank_component(rows, subsystem)
    for key, names in (("subsystems", study.subsystems), ("fixed", study.fixed)):
        _check_names(f"design.{name}.{key}", names, spelling, study)
    offers = {s: [list(each.values()) for each in parts.values()] for s, parts in grouped.items()}
    has_existing = any(_is_existing(row) for row in rows)
    if has_existing or study.added_budgets or study.fixed or study.fleet:
        return {s: [_improving(each, study) for each in parts] for s, parts in offers.items()}
    return offers


def _warn_of_absent_costs(warn: Warn, study: DesignStudy, rows: list[UserRow]) -> None:
    """A misspelt header would otherwise pass as a cost of nothing."""
    summed = [row.values for row in rows if row.values["life_cycle_cost"] is None]
    for column in ("operating_cost", "maintenance_cost") if summed else ():
        if all(row[column] is None and row[f"annual_{column}"] is None for row in summed):
            warn(
                "costs_left_out",
                f"{study.alternatives.name} gives no {column} or annual_{column}, so life-cycle "
                "costs leave it out.",
            )


def _refuse_blank_component(rows: Iterable[UserRow], subsystem: str) -> None:
    """A blank is more likely a merged cell than one more component to buy."""
    for row in rows:
        if _key(str(row.values["subsystem"])) == _key(subsystem) and not row.values["component"]:
            raise InputError(
                f"{row.where} names no component, though other rows of {subsystem} do. Fill it in."
            )


def _check_names(key: str, names: Iterable[str], known: dict[str, str], study: DesignStudy) -> None:
    for name in names:
        if _key(name) not in known:
            raise InputError(
                f'carbarn.toml: {key} names "{name}", which is no subsystem in '
                f"{study.alternatives.name}.{suggestion(name, known.values())}"
            )


def _improving(component: list[Offer], study: DesignStudy) -> list[Offer]:
    """Mark what may replace the existing alternative."""
    in_place = [offer for offer in component if offer.is_existing]
    if len(in_place) != 1:
        raise InputError(
            f"{(in_place or component)[-1].where}: {len(in_place)} alternatives of "
            f'{component[0].component} are marked as in place. To improve a system, put "yes" in '
            'a column named "existing" on exactly one row of each component.'
        )
    (existing,) = in_place
    is_fixed = _key(existing.subsystem) in map(_key, study.fixed)

    def is_eligible(offer: Offer) -> bool:
        fails_less = (offer.failure_rate or math.inf) < (existing.failure_rate or 0)
        is_downgrade = offer.delay_hours > existing.delay_hours and not fails_less
        return offer is existing or (not is_fixed and (study.allow_downgrades or not is_downgrade))

    return [replace(offer, is_eligible=is_eligible(offer)) for offer in component]


def _is_existing(row: UserRow) -> bool:
    written = str(row.values["existing"] or "")
    if name_key(written) not in YES | NO:
        raise InputError(f'{row.where}: existing is "{written}". Write yes, or leave it blank.')
    return name_key(written) in YES


def _evaluate(row: UserRow, study: DesignStudy, log: FailureLog | None) -> Offer:
    subsystem = str(row.values["subsystem"])
    component = str(row.values["component"] or subsystem)
    cells = _numbers(row)
    is_existing = _is_existing(row)
    own = subsystem_settings(study, subsystem)
    defaults = {
        column: value
        for settings in (study, own)
        for column in ("operating_distance", "trains_on_line", "delay_per_failure_hours")
        if (value := getattr(settings, column)) is not None
    }
    from_log: dict[str, float] = {}
    if log and "delay_hours" not in cells:
        if is_existing and cells.keys().isdisjoint(RATES):
            from_log["mdbf"] = log.mdbf(component)
        if "delay_per_failure_hours" not in defaults | cells:
            from_log["delay_per_failure_hours"] = log.delay_per_failure_hours(component)
    inputs = {column: exact(value) for column, value in (defaults | from_log).items()} | cells

    rate, unit = _rate(inputs)
    delay = inputs.get("delay_hours")
    if delay is None:
        delay = _delay(row, inputs, rate, unit, study)
    per_failure = inputs.get("delay_per_failure_hours")
    return Offer(
        where=row.where,
        subsystem=subsystem,
        component=component,
        alternative=str(row.values["alternative"]),
        cost=_cost(row, cells, study),
        delay_hours=delay,
        failure_rate=rate,
        rate_unit=unit,
        mdbf=float(inputs["mdbf"]) if "mdbf" in inputs else None,
        delay_per_failure_hours=None if per_failure is None else float(per_failure),
        is_existing=is_existing,
        is_from_records=bool(from_log),
    )


def _numbers(row: UserRow) -> dict[str, Fraction]:
    """The row's filled number cells."""
    cells = {}
    for column in NUMBERS:
        if (written := row.values[column]) is None:
            continue
        is_divisor = column in ("mdbf", "mtbf_hours")
        value = float(written)
        if not (0 <= value < 1e30) or (is_divisor and value < 1e-30):
            rule = "above 0" if is_divisor else "0 or more"
            raise InputError(f"{row.where}: {column} is {value:g}, but it must be {rule}.")
        cells[column] = exact(value)
    for rivals in (RATES, ("delay_per_failure_hours", "delay_per_failure_minutes")):
        if len(given := [column for column in rivals if column in cells]) > 1:
            raise InputError(f"{row.where} gives both {given[0]} and {given[1]}. Keep one.")
    if "delay_per_failure_minutes" in cells:
        cells["delay_per_failure_hours"] = cells.pop("delay_per_failure_minutes") / 60
    return cells


def _rate(inputs: dict[str, Fraction]) -> tuple[Fraction | None, str | None]:
    if "mdbf" in inputs:
        return 1 / inputs["mdbf"], "distance"
    if "mtbf_hours" in inputs:
        return 1 / inputs["mtbf_hours"], "hour"
    if "failure_rate" in inputs:
        unit = "hour" if "operating_hours" in inputs else "period"
        return inputs["failure_rate"], "distance" if "operating_distance" in inputs else unit
    return None, None


def _delay(
    row: UserRow,
    inputs: dict[str, Fraction],
    rate: Fraction | None,
    unit: str | None,
    study: DesignStudy,
) -> Fraction:
    if rate is None:
        raise InputError(
            f"{row.where} has no delay_hours, and no mdbf, mtbf_hours or failure_rate to work it "
            "out from. Give one of them."
        )
    needed = ["operating_distance"] * (unit == "distance")
    needed += ["trains_on_line", "delay_per_failure_hours"]
    if missing := [column for column in needed if column not in inputs]:
        raise InputError(
            f"{row.where} has no delay_hours, and working it out needs {' and '.join(missing)}. "
            "Add each as a column, or as a setting of the study."
        )
    operation = {
        "distance": inputs.get("operating_distance", Fraction(0)),
        "hour": inputs.get("operating_hours", exact(study.operating_hours)),
    }.get(str(unit), Fraction(1))
    if not rate:
        return rate
    return delay_hours(
        operation, 1 / rate, inputs["trains_on_line"], inputs["delay_per_failure_hours"]
    )


def _cost(row: UserRow, cells: dict[str, Fraction], study: DesignStudy) -> Fraction:
    if "life_cycle_cost" in cells:
        return cells["life_cycle_cost"]
    if "capital_cost" not in cells:
        raise InputError(
            f"{row.where} has no life_cycle_cost. Give it, or capital_cost (0 if there is none) "
            "with operating_cost and maintenance_cost."
        )
    if study.life_years is None and not cells.keys().isdisjoint(ANNUAL_COSTS):
        raise InputError(
            f"{row.where} gives annual costs, so the study needs life_years in carbarn.toml."
        )
    totals = sum((cells.get(column, Fraction(0)) for column in TOTAL_COSTS), Fraction(0))
    operating, maintenance = (cells.get(column, Fraction(0)) for column in ANNUAL_COSTS)
    years = study.life_years or 1
    return life_cycle_cost(totals, operating, maintenance, years, study.discount_rate)
