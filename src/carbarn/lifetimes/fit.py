"""The fits, survival_curves, fleet_comparisons and subsystem_checks tables."""

from itertools import combinations

import pyarrow as pa

from carbarn.lifetimes.curves import curve_table
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.significance import constant_hazard_p_value, difference_p_values
from carbarn.lifetimes.models.survival_curves import goodness_of_fit, survival_curve
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_service_cycle, fit_weibulls
from carbarn.lifetimes.samples import service_cycles, subsystem_lives
from carbarn.lifetimes.subsystem_checks import check_subsystem
from carbarn.settings.base import GivenWeibull
from carbarn.workspace.cautions import Severity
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
        self.curves = [arrow_schema("survival_curves").empty_table()]

    def add_service_cycles(self) -> None:
        cycles = {fleet: samples for fleet, *samples in service_cycles(self.stage)}
        for name, fleet in self.stage.settings.fleet.items():
            if fleet.interval or fleet.duration or fleet.required or fleet.gtfs:
                cycles.setdefault(name, [NO_RECORDS, NO_RECORDS])
        fitted: dict[str, dict[str, WeibullFit]] = {"interval": {}, "duration": {}}
        for name, samples in sorted(cycles.items()):
            fleet = self.stage.settings.for_fleet(name)
            outcomes, given = fit_service_cycle(*samples), (fleet.interval, fleet.duration)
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
        groups = [g for g in subsystem_lives(self.stage) if (g.fleet, g.subsystem) not in given]
        checks = []
        for group, outcome in zip(groups, fit_weibulls([g.lifetimes for g in groups]), strict=True):
            key = {"fleet": group.fleet, "model": "subsystem", "subsystem": group.subsystem}
            if group.lifetimes.lengths.size == 0:
                outcome = "no life has a known start and a length"
            self._add(key | {"unit": group.unit}, group.lifetimes, outcome)
            if isinstance(outcome, WeibullFit):
                checks.append(
                    check_subsystem(self.stage.warner("subsystem", group.fleet), group, outcome)
                )
        for (name, subsystem), model in given.items():
            key = {"fleet": name, "model": "subsystem", "subsystem": subsystem}
            self._add(key | {"unit": settings.distance_unit}, NO_RECORDS, model)
        self.stage.write("subsystem_checks", checks)

    def _add(self, key: Row, sample: Lifetimes, outcome: WeibullFit | GivenWeibull | str) -> None:
        if isinstance(outcome, GivenWeibull):
            figures = _figures(Weibull(outcome.shape, outcome.scale))
            self.rows.append(key | figures | {"status": "given"})
            return
        row = key | {"events": sample.events, "censored": sample.censored}
        if isinstance(outcome, str):
            self.rows.append(row | {"status": outcome})
            return
        curve = survival_curve(sample)
        distance, verdict = goodness_of_fit(outcome, curve)
        p_value = constant_hazard_p_value(outcome)
        direction = "rising" if outcome.model.shape > 1 else "falling"
        row |= _figures(outcome.model) | {
            "status": "fitted",
            "log_covariance": outcome.log_covariance[0, 1],
            "hazard": direction if p_value < SIGNIFICANCE else "constant",
            "shape_p_value": p_value,
            "fit_distance": distance,
            "goodness_of_fit": verdict,
        }
        row["shape_low"], row["shape_high"] = outcome.shape_bounds
        row["scale_low"], row["scale_high"] = outcome.scale_bounds
        self.rows.append(row)
        self.curves.append(curve_table(key, outcome, curve))
        self._warn_if_weak(row)

    def _warn_if_weak(self, row: Row) -> None:
        topic = "subsystem" if row["subsystem"] else "fleet"
        what = row["subsystem"] or PLAIN_NAMES[row["model"]]
        if row["goodness_of_fit"] == "poor":
            message = (
                f"The Weibull model of {what} is a poor fit: it strays from the records by up "
                f"to {100 * row['fit_distance']:.0f} percentage points."
            )
            if not row["subsystem"]:
                message += " A calibrated size does not rest on it."
            severity: Severity = "attention" if row["subsystem"] else "detail"
            self.stage.warn(topic, row["fleet"], "poor_fit", message, severity)
        elif row["events"] < FEW_EVENTS:
            message = f"The model of {what} rests on thin data: only {row['events']} have ended."
            self.stage.warn(topic, row["fleet"], "thin_data", message)


def _figures(model: Weibull) -> Row:
    b10_life = float(model.quantile(0.1))
    return {"shape": model.shape, "scale": model.scale, "mean": model.mean, "b10_life": b10_life}
