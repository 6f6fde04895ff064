"""The fits, survival_curves, fleet_comparisons and subsystem_checks tables."""

from collections.abc import Iterable
from itertools import chain, combinations

import pyarrow as pa

from carbarn.clean.spells.staged import RecordedSpells
from carbarn.lifetimes.age_tables import tabled_lives
from carbarn.lifetimes.fit_rows import (
    NO_RECORDS,
    SIGNIFICANCE,
    Described,
    against_records,
    described,
    estimates,
)
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.repairable.repair_fit import RepairChoice
from carbarn.lifetimes.models.significance import difference_p_values
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibulls
from carbarn.lifetimes.repairs.fit import fit_repairs
from carbarn.lifetimes.samples import subsystem_lives
from carbarn.lifetimes.service_cycles import MODELS, ServiceCycle, fitted_cycle
from carbarn.lifetimes.subsystem_checks import check_subsystem
from carbarn.wording import listed
from carbarn.workspace.cautions import Severity
from carbarn.workspace.stage import Row, Stage, arrow_schema

FEW_EVENTS = 20
PLAIN_NAMES = {"interval": "time in service", "duration": "time out of service"}


def fit(stage: Stage) -> None:
    cycles = _service_cycles(stage)
    stage.run.pool.start_for(len(cycles))
    results = _Results(stage)
    results.add_service_cycles(chain.from_iterable(stage.run.pool.map(fitted_cycle, cycles)))
    results.add_subsystems()
    stage.write("fits", results.rows)
    stage.write("survival_curves", pa.concat_tables(results.curves))


def _service_cycles(stage: Stage) -> list[ServiceCycle]:
    observed = stage.rows("select fleet from fleets where observed_from is not null")
    recorded = {row["fleet"] for row in observed}
    named = stage.settings.fleet.items()
    given = {n for n, f in named if f.interval or f.duration or f.required or f.gtfs}
    cycles = []
    for name in sorted(recorded | given):
        fleet = stage.settings.for_fleet(name)
        spells = RecordedSpells.of(stage, name) if name in recorded else None
        cycles.append(ServiceCycle(name, spells, (fleet.interval, fleet.duration)))
    return cycles


class _Results:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.rows: list[Row] = []
        self.thin_subsystems: dict[str, list[Row]] = {}
        self.curves = [arrow_schema("survival_curves").empty_table()]

    def add_service_cycles(self, models: Iterable[Described]) -> None:
        fitted: dict[str, dict[str, WeibullFit]] = {model: {} for model in MODELS}
        for found in models:
            self._add(found)
            if found.fit:
                fitted[found.row["model"]][found.row["fleet"]] = found.fit
        comparisons = []
        for model, by_fleet in fitted.items():
            for one, other in combinations(by_fleet, 2):
                shape, scale, both = difference_p_values(by_fleet[one], by_fleet[other])
                comparisons.append(
                    {"model": model, "fleet": one, "other_fleet": other, "p_value": both}
                    | {"shape_p_value": shape, "scale_p_value": scale}
                    | {"is_different": both < SIGNIFICANCE}
                )
        self.stage.write("fleet_comparisons", comparisons)

    def add_subsystems(self) -> None:
        settings = self.stage.settings
        given = {
            (name, subsystem): model
            for name, fleet in settings.fleet.items()
            for subsystem, model in fleet.subsystems.items()
        }
        tabled = {(g.fleet, g.subsystem): g for g in tabled_lives(self.stage)}
        lives = subsystem_lives(self.stage) if self.stage.count("failures") else []
        logged = {(g.fleet, g.subsystem): g for g in lives}
        # A model in the settings goes before a table of ages, and that before a failure log.
        groups = {
            key: group for key, group in sorted((logged | tabled).items()) if key not in given
        }
        choices = fit_repairs(self.stage, [g for key, g in groups.items() if key not in tabled])
        plain_fits = fit_weibulls([group.lifetimes for group in groups.values()])
        checks = []
        for (names, group), plain in zip(groups.items(), plain_fits, strict=True):
            key = {"fleet": group.fleet, "model": "subsystem", "subsystem": group.subsystem}
            key["unit"] = group.unit
            if choice := choices.get(names):
                self._add_repaired(key, group.lifetimes, choice, isinstance(plain, WeibullFit))
            else:
                self._add(described(key, group.lifetimes, plain))
            if isinstance(plain, WeibullFit):
                warn = self.stage.warner("subsystem", group.fleet)
                checks.append(check_subsystem(warn, group, plain, choice and choice.fit))
        chosen = "select fleet, subsystem, mean_between_failures from repair_models where is_chosen"
        found = self.stage.execute(chosen).fetchall() if choices else []
        means = {(fleet, subsystem): mean for fleet, subsystem, mean in found}
        for row in self.rows:
            row["mean_between_failures"] = means.get((row["fleet"], row["subsystem"]))
        for (name, subsystem), model in given.items():
            key = {"fleet": name, "model": "subsystem", "subsystem": subsystem}
            self._add(described(key | {"unit": settings.distance_unit}, NO_RECORDS, model))
        self.stage.write("subsystem_checks", checks)
        for fleet_name, thin in self.thin_subsystems.items():
            self.stage.warn("subsystem", fleet_name, "thin_data", _thin_data(thin))

    def _add_repaired(
        self, key: Row, whole_lives: Lifetimes, choice: RepairChoice, has_curve: bool
    ) -> None:
        """The renewal model, which counts first failures too, against the lives seen whole."""
        fit = choice.candidates["renewal", False]
        # Pooling vehicles that differ would give too low a shape.
        differing = choice.candidates["renewal", True]
        if choice.fit and choice.fit.variance and not isinstance(differing, str):
            fit = differing
        histories = choice.histories
        is_running = ~histories.is_failure & (histories.lengths > histories.unseen)
        counts = {"events": histories.failures, "censored": int(is_running.sum())}
        if isinstance(fit, str):
            self.rows.append(key | counts | {"status": fit})
            return
        whole_lives.hidden_below, whole_lives.rate_variance = histories.usual_unseen, fit.variance
        outcome = WeibullFit(fit.life, fit.log_covariance, fit.log_likelihood, whole_lives)
        row = key | counts | estimates(outcome) | {"hazard": choice.hazard}
        if has_curve:
            goodness, curve = against_records(key, outcome)
            row |= goodness
            self.curves.append(curve)
        self.rows.append(row)
        # A poor fit misleads nobody where another model was chosen.
        self._warn_if_weak(row if choice.fit is fit else row | {"goodness_of_fit": None})

    def _add(self, found: Described) -> None:
        self.rows.append(found.row)
        if found.curve is not None:
            self.curves.append(found.curve)
            self._warn_if_weak(found.row)

    def _warn_if_weak(self, row: Row) -> None:
        topic = "subsystem" if row["subsystem"] else "fleet"
        what = row["subsystem"] or PLAIN_NAMES[row["model"]]
        if row.get("goodness_of_fit") == "poor":
            message = (
                f"The Weibull model of {what} is a poor fit: it strays from the records by up "
                f"to {100 * row['fit_distance']:.0f} percentage points."
            )
            if not row["subsystem"]:
                message += " A calibrated size does not rest on it."
            severity: Severity = "attention" if row["subsystem"] else "detail"
            self.stage.warn(topic, row["fleet"], "poor_fit", message, severity)
        elif row["events"] < FEW_EVENTS and row["subsystem"]:
            self.thin_subsystems.setdefault(row["fleet"], []).append(row)
        elif row["events"] < FEW_EVENTS:
            self.stage.warn(topic, row["fleet"], "thin_data", _thin_data([row]))


def _thin_data(rows: list[Row]) -> str:
    """One sentence, since a log of fault codes can have dozens of rare ones."""
    names = [row["subsystem"] or PLAIN_NAMES[row["model"]] for row in rows]
    if len(rows) == 1:
        return f"The model of {names[0]} rests on thin data: only {rows[0]['events']} have ended."
    return f"The models of {listed(names)} rest on thin data: under {FEW_EVENTS} ended in each."
