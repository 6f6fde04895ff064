"""The fits, survival_curves, fleet_comparisons and subsystem_checks tables."""

from itertools import combinations

import pyarrow as pa

from carbarn.lifetimes.age_tables import tabled_lives
from carbarn.lifetimes.curves import curve_table
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.repairable.repair_fit import RepairChoice
from carbarn.lifetimes.models.significance import constant_hazard_p_value, difference_p_values
from carbarn.lifetimes.models.survival_curves import goodness_of_fit, survival_curve
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_service_cycle, fit_weibulls
from carbarn.lifetimes.repairs.fit import fit_repairs
from carbarn.lifetimes.samples import service_cycle, subsystem_lives
from carbarn.lifetimes.subsystem_checks import check_subsystem
from carbarn.settings.base import GivenWeibull
from carbarn.wording import listed
from carbarn.workspace.cautions import Severity
from carbarn.workspace.overlap import one_ahead
from carbarn.workspace.stage import Row, Stage, arrow_schema

SIGNIFICANCE = 0.05
FEW_EVENTS = 20
NO_RECORDS = Lifetimes([], [])
PLAIN_NAMES = {"interval": "time in service", "duration": "time out of service"}


def fit(stage: Stage) -> None:
    results = _Results(stage)
    results.add_service_cycles()
    results.add_subsystems()
    stage.write("fits", results.rows)
    stage.write("survival_curves", pa.concat_tables(results.curves))


class _Results:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.rows: list[Row] = []
        self.thin_subsystems: dict[str, list[Row]] = {}
        self.curves = [arrow_schema("survival_curves").empty_table()]

    def add_service_cycles(self) -> None:
        observed = self.stage.rows("select fleet from fleets where observed_from is not null")
        recorded = {row["fleet"] for row in observed}
        named = self.stage.settings.fleet.items()
        names = sorted(
            recorded | {n for n, f in named if f.interval or f.duration or f.required or f.gtfs}
        )

        def fitted_cycle(name: str) -> tuple[tuple[Lifetimes, ...], tuple[WeibullFit | str, ...]]:
            samples = service_cycle(self.stage, name) if name in recorded else (NO_RECORDS,) * 2
            return samples, fit_service_cycle(*samples)

        fitted: dict[str, dict[str, WeibullFit]] = {"interval": {}, "duration": {}}
        for name, (samples, outcomes) in zip(
            names, one_ahead(map(fitted_cycle, names)), strict=True
        ):
            fleet = self.stage.settings.for_fleet(name)
            given = fleet.interval, fleet.duration
            for model, sample, outcome, stand_in in zip(
                fitted, samples, outcomes, given, strict=True
            ):
                key = {"fleet": name, "model": model, "subsystem": None, "unit": "days"}
                self._add(key, sample, stand_in or outcome)
                if isinstance(outcome, WeibullFit) and not stand_in:
                    fitted[model][name] = outcome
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
                self._add(key, group.lifetimes, plain)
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
            self._add(key | {"unit": settings.distance_unit}, NO_RECORDS, model)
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
        row = key | counts | _estimates(outcome) | {"hazard": choice.hazard}
        if has_curve:
            row |= self._compare(key, outcome)
        self.rows.append(row)
        # A poor fit misleads nobody where another model was chosen.
        self._warn_if_weak(row if choice.fit is fit else row | {"goodness_of_fit": None})

    def _add(self, key: Row, sample: Lifetimes, outcome: WeibullFit | GivenWeibull | str) -> None:
        if isinstance(outcome, GivenWeibull):
            figures = _figures(Weibull(outcome.shape, outcome.scale))
            self.rows.append(key | figures | {"status": "given"})
            return
        row = key | {"events": sample.events, "censored": sample.censored}
        if isinstance(outcome, str):
            self.rows.append(row | {"status": outcome})
            return
        row |= _estimates(outcome) | self._compare(key, outcome)
        self.rows.append(row)
        self._warn_if_weak(row)

    def _compare(self, key: Row, fit: WeibullFit) -> Row:
        curve = survival_curve(fit.lifetimes)
        self.curves.append(curve_table(key, fit, curve))
        distance, verdict = goodness_of_fit(fit, curve)
        return {"fit_distance": distance, "goodness_of_fit": verdict}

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


def _estimates(fit: WeibullFit) -> Row:
    row = _figures(fit.model) | {"status": "fitted", "log_covariance": fit.log_covariance[0, 1]}
    row["scale_low"], row["scale_high"] = fit.scale_bounds
    # A shape that was assumed has no bounds.
    if fit.log_covariance[0, 0]:
        row["shape_low"], row["shape_high"] = fit.shape_bounds
        row["shape_p_value"] = p_value = constant_hazard_p_value(fit)
        direction = "rising" if fit.model.shape > 1 else "falling"
        row["hazard"] = direction if p_value < SIGNIFICANCE else "constant"
    return row


def _figures(model: Weibull) -> Row:
    b10_life = float(model.quantile(0.1))
    return {"shape": model.shape, "scale": model.scale, "mean": model.mean, "b10_life": b10_life}
