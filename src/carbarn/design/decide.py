"""The plans of each [design.NAME]: least cost, most on time, and the integrated model."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from carbarn.design.models.alternatives import exact
from carbarn.design.models.rail_system import Plan
from carbarn.design.offers import NUMBERS, TEXT, Offer, Offers, evaluated_offers
from carbarn.design.records import FailureLog
from carbarn.design.settings import DesignStudy, TopicSettings
from carbarn.design.system import build_system, rate_unit
from carbarn.errors import ThinRecordsError
from carbarn.lifetimes.models.discounting import annuity_factor
from carbarn.readers.user_table import read_user_table
from carbarn.wording import sentence
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

OPTIMAL = "optimal"
# The Pareto front runs from an eighth of the value of time to eight times it, unless set.
PARETO_FACTORS = [2 ** (step / 2) for step in range(-6, 7)]
PARETO_COLUMNS = (
    *("form", "target", "budget", "value_of_time", "life_cycle_cost", "on_time"),
    *("delay_hours", "delay_cost", "total_cost", "status"),
)


class Question(NamedTuple):
    model: str
    target: float | None = None
    budget: Fraction | None = None
    value_of_time: float | None = None

    def row(self) -> Row:
        limits = "B" * (self.budget is not None) + "R" * (self.target is not None)
        forms = {"min_cost": "MCM", "max_on_time": "MRM", "integrated": f"IM-{limits}".rstrip("-")}
        budget = None if self.budget is None else float(self.budget)
        return self._asdict() | {"form": forms[self.model], "budget": budget}


def decide(stage: Stage) -> None:
    studies = stage.settings.part(TopicSettings).design.items()
    stage.write_each("study", {name: _study_tables(stage, name, study) for name, study in studies})


def _study_tables(stage: Stage, name: str, study: DesignStudy) -> dict[str, list[Row]]:
    warn = stage.warner("design", name)
    required, log = ("subsystem", "alternative"), None
    rows = read_user_table(
        study.alternatives, stage.settings, text=TEXT, numbers=NUMBERS, required=required
    )
    if fleet := study.fleet:
        log = FailureLog(warn, fleet, stage.rows(sql_file("logged_subsystems"), {"fleet": fleet}))
    try:
        return Study(warn, name, study, evaluated_offers(warn, name, study, rows, log)).tables()
    except ThinRecordsError as reason:
        warn("no_answer", sentence(f"No plans: {reason}"))
        return _without_plans(study, str(reason))


def _questions(study: DesignStudy, budgets: list[Fraction]) -> list[Question]:
    questions = [Question("min_cost", target=target) for target in study.on_time_targets]
    questions += [Question("max_on_time", budget=budget) for budget in budgets]
    if study.value_of_time is not None:
        questions += _integrated_forms(study, budgets, study.value_of_time)
    return questions


def _integrated_forms(study: DesignStudy, budgets: list[Fraction], value: float) -> list[Question]:
    limits = itertools.product([None, *study.on_time_targets], [None, *budgets])
    return [Question("integrated", target, budget, value) for target, budget in limits]


def _without_plans(study: DesignStudy, status: str) -> dict[str, list[Row]]:
    plans = [question.row() for question in _questions(study, list(map(exact, study.budgets)))]
    plans += [Question("max_on_time").row() | {"added_budget": b} for b in study.added_budgets]
    common = {"method": study.method, "status": status}
    return {
        "design_studies": [common | {"operating_hours": study.operating_hours}],
        "design_plans": [row | common | {"plan": n} for n, row in enumerate(plans, start=1)],
    }


class Study:
    def __init__(self, warn: Warn, name: str, settings: DesignStudy, offers: Offers) -> None:
        self.warn, self.settings = warn, settings
        self.all_offers = [offer for parts in offers.values() for each in parts for offer in each]
        self.offers = {
            subsystem: [[offer for offer in each if offer.is_eligible] for each in components]
            for subsystem, components in offers.items()
        }
        self.system = build_system(warn, name, settings, self.offers)
        self.components = [each for components in self.offers.values() for each in components]
        self.has_rates = rate_unit(self.components) is not None
        self.periods = exact(annuity_factor(settings.life_years or 1, settings.discount_rate))
        existing = [offer.cost for offer in self.all_offers if offer.is_existing]
        self.existing_cost = sum(existing, Fraction(0)) if existing else None
        self.budgets = sorted(
            {exact(budget) for budget in settings.budgets}
            | {(self.existing_cost or 0) + exact(added) for added in settings.added_budgets}
        )

    def tables(self) -> dict[str, list[Row]]:
        plans, picks = [], []
        for number, question in enumerate(_questions(self.settings, self.budgets), start=1):
            plan, row = self._answer(question)
            plans.append(row | {"plan": number})
            if plan:
                label = {key: plans[-1][key] for key in ("plan", "model", "target", "budget")}
                picks += [label | pick for pick in self._pick_rows(plan)]
        pareto = [self._answer(question)[1] for question in self._pareto_questions()]
        if pareto and self.settings.life_years is None:
            self.warn(
                "no_life_years",
                "The integrated model weighs just one period's delay against the whole life-cycle "
                "cost. Set life_years if operating_hours is a year's.",
            )
        return {
            "design_studies": [self._study_row()],
            "design_alternatives": [_alternative_row(offer) for offer in self.all_offers],
            "design_plans": plans,
            "design_picks": picks,
            "design_pareto": [{key: row.get(key) for key in PARETO_COLUMNS} for row in pareto],
        }

    def _pareto_questions(self) -> Iterator[Question]:
        value_of_time = self.settings.value_of_time
        for value in self.settings.pareto_values_of_time:
            yield from _integrated_forms(self.settings, self.budgets, value)
        if value_of_time and not self.settings.pareto_values_of_time:
            for factor in PARETO_FACTORS:
                yield Question("integrated", value_of_time=value_of_time * factor)

    def _study_row(self) -> Row:
        row: Row = {
            "method": self.settings.method,
            "operating_hours": self.settings.operating_hours,
            "subsystems": len(self.offers),
            "components": len(self.components),
            "status": "evaluated",
        }
        if self.existing_cost is not None:
            picks = [
                [[offer.is_existing for offer in each].index(True) for each in components]
                for components in self.offers.values()
            ]
            row["existing_life_cycle_cost"] = float(self.existing_cost)
            row["existing_on_time"] = self.system.evaluate(picks).on_time
        return row

    def _answer(self, question: Question) -> tuple[Plan | None, Row]:
        row = question.row() | {"method": self.settings.method}
        if self.existing_cost is not None and question.budget is not None:
            row["added_budget"] = float(question.budget - self.existing_cost)
        try:
            plan, status = self._solve(question), OPTIMAL
            row["meets_limits"] = plan is not None
            if plan is None:
                plan, status = self._nearest(question)
            elif not plan.is_proven:
                status = "not proven best: the solver stopped early; raise time_limit_seconds"
        except TimeoutError:
            plan, status = None, "no plan found in time; raise time_limit_seconds"
        return plan, row | {"status": status} | (self._figures(plan, question) if plan else {})

    def _solve(self, question: Question) -> Plan | None:
        if question.model == "min_cost":
            return self.system.min_cost(question.target)
        if question.model == "max_on_time":
            return self.system.max_on_time(question.budget)
        price = self.periods * exact(question.value_of_time or 0)
        return self.system.integrated(price, question.target, question.budget)

    def _nearest(self, question: Question) -> tuple[Plan | None, str]:
        """Give up the target first, then the budget. The caps on failure rates always hold."""
        if question.target is not None and (plan := self.system.max_on_time(question.budget)):
            within = "" if question.budget is None else " within the budget"
            return plan, f"unreachable: the best{within} is {plan.on_time:.4%} on time"
        if plan := self.system.min_cost():
            return plan, f"unreachable: the cheapest plan costs {plan.life_cycle_cost:,.12g}"
        return None, "unreachable: no plan keeps within the caps on failure rates"

    def _figures(self, plan: Plan, question: Question) -> Row:
        if plan.delay_hours > self.settings.operating_hours:
            self.warn(
                "delay_above_hours",
                "A plan has more delay than operating_hours, and is shown as 0% on time. Both "
                "must be train-hours over the same period.",
            )
        row: Row = {
            "life_cycle_cost": plan.life_cycle_cost,
            "on_time": plan.on_time,
            "delay_hours": plan.delay_hours,
            "failure_rate": plan.failure_rate if self.has_rates else None,
        }
        if self.existing_cost is not None:
            row["added_cost"] = float(sum(s.cost for s in plan.subsystems) - self.existing_cost)
        if question.value_of_time is not None:
            row["delay_cost"] = question.value_of_time * float(self.periods) * plan.delay_hours
            row["total_cost"] = plan.life_cycle_cost + row["delay_cost"]
        return row

    def _pick_rows(self, plan: Plan) -> Iterator[Row]:
        subsystems = zip(self.offers.values(), plan.picks, plan.subsystems, strict=True)
        for components, picks, whole in subsystems:
            rate = float(whole.failure_rate) if rate_unit(components) else None
            for component, pick in zip(components, picks, strict=True):
                offer = component[pick]
                yield _offer_row(offer) | {
                    "subsystem_delay_hours": float(whole.delay_hours),
                    "subsystem_failure_rate": rate,
                    "is_change": None if self.existing_cost is None else not offer.is_existing,
                }


def _offer_row(offer: Offer) -> Row:
    return {
        "subsystem": offer.subsystem,
        "component": offer.component,
        "alternative": offer.alternative,
        "life_cycle_cost": float(offer.cost),
        "delay_hours": float(offer.delay_hours),
        "mdbf": offer.mdbf,
        "failure_rate": None if offer.failure_rate is None else float(offer.failure_rate),
    }


def _alternative_row(offer: Offer) -> Row:
    return _offer_row(offer) | {
        "delay_per_failure_hours": offer.delay_per_failure_hours,
        "is_existing": offer.is_existing,
        "is_from_records": offer.is_from_records,
        "is_eligible": offer.is_eligible,
    }
