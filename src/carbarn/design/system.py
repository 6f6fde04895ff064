"""A study's evaluated alternatives as a system that the models can solve."""

from carbarn.design.models.alternatives import Alternative, Arrangement, Subsystem
from carbarn.design.models.rail_system import RailSystem
from carbarn.design.offers import Offer, Offers, subsystem_settings
from carbarn.design.settings import DesignStudy
from carbarn.errors import InputError
from carbarn.workspace.cautions import Warn


def rate_unit(components: list[list[Offer]]) -> str | None:
    """The one unit of all these failure rates; None if they differ, or one is missing."""
    units = {offer.rate_unit for component in components for offer in component}
    return units.pop() if len(units) == 1 else None


def build_system(warn: Warn, name: str, study: DesignStudy, offers: Offers) -> RailSystem:
    if study.max_failure_rate is not None:
        everything = [component for components in offers.values() for component in components]
        _require_rates(everything, f"design.{name}.max_failure_rate")
    return RailSystem(
        [_subsystem(warn, study, *entry) for entry in offers.items()],
        study.operating_hours,
        max_failure_rate=study.max_failure_rate,
        published=study.method == "published",
        time_limit_seconds=study.time_limit_seconds,
    )


def _subsystem(
    warn: Warn, study: DesignStudy, title: str, components: list[list[Offer]]
) -> Subsystem:
    settings = subsystem_settings(study, title)
    is_redundant, is_published = settings.arrangement == "redundant", study.method == "published"
    if settings.max_failure_rate is not None:
        _require_rates(components, f"the max_failure_rate of {title}")
    if len(components) > 1 and (is_redundant or is_published):
        _require_rates(components, f"combining the components of {title}")
    if is_redundant and len(components) == 1:
        warn(
            "lone_redundant_component", f"{title} is set as redundant, but has only one component."
        )
    elif is_redundant and (unit := rate_unit(components)) != "period":
        span = "hour" if unit == "hour" else "unit of distance"
        warn(
            "redundant_rate_unit",
            f"The redundant components of {title} have rates per {span}, so their product counts "
            f"a failure only when all fail in the same {span}. That understates delay unless "
            "repairs are as quick.",
        )

    subsystem = Subsystem(
        [
            [Alternative(offer.cost, offer.delay_hours, offer.failure_rate or 0) for offer in each]
            for each in components
        ],
        is_redundant,
        settings.max_failure_rate,
    )
    try:
        Arrangement(subsystem, published=is_published)
    except ValueError as error:
        raise InputError(
            f"{components[0][0].where} and the other rows of {title}: {error}. Mend those rows."
        ) from None
    return subsystem


def _require_rates(components: list[list[Offer]], purpose: str) -> None:
    first = components[0][0]
    for offer in (offer for component in components for offer in component):
        if offer.rate_unit is None:
            raise InputError(
                f"{offer.where} has no failure_rate, mdbf or mtbf_hours, which {purpose} needs. "
                "Give one."
            )
        if offer.rate_unit != first.rate_unit:
            raise InputError(
                f"{offer.where} and {first.where} measure reliability in different units, which "
                f"{purpose} can't mix. Use the same one of failure_rate, mdbf and mtbf_hours."
            )
