"""The topics, and what is put together from their folders."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field, create_model

from carbarn.settings import Settings
from carbarn.settings.fleets import Fleet
from carbarn.settings.loading import parse_settings

if TYPE_CHECKING:
    from carbarn.workspace.stage import Stage

# Each is a folder, and is imported only when needed. They are decided and shown in this order.
TOPICS = ("fleets", "faults", "planning", "maintenance", "parks", "gates", "design")
# These work from the records alone. Any other has nothing to do until a setting of its own asks.
ALWAYS_IN_USE = ("fleets", "faults", "planning")


@cache
def settings_model() -> type[Settings]:
    """All of carbarn.toml: the shared settings, with each topic's tables and fleet keys."""
    modules = [import_module(f"carbarn.{topic}.settings") for topic in TOPICS]

    def parts(name: str) -> tuple[Any, ...]:
        return tuple(getattr(module, name) for module in modules if hasattr(module, name))

    fleet: Any = create_model("Fleet", __base__=parts("FleetSettings"))
    return create_model(
        "Settings",
        __base__=(*parts("TopicSettings"), Settings),
        fleet=(dict[str, fleet], Field(default_factory=dict)),
    )


def load_settings(path: Path) -> Settings:
    return parse_settings(path, settings_model())


def _is_asked_for(topic: str, settings: Settings) -> bool:
    module = import_module(f"carbarn.{topic}.settings")
    return any(
        getattr(given, key)
        for name, shared, places in (
            ("TopicSettings", Settings, [settings]),
            ("FleetSettings", Fleet, settings.fleet.values()),
        )
        for key in getattr(module, name, shared).model_fields.keys() - shared.model_fields.keys()
        for given in places
    )


def topics_in_use(settings: Settings) -> tuple[str, ...]:
    return tuple(t for t in TOPICS if t in ALWAYS_IN_USE or _is_asked_for(t, settings))


def asks_for_nothing(settings: Settings) -> bool:
    return not (
        settings.source or settings.fleet or any(_is_asked_for(t, settings) for t in TOPICS)
    )


def decide(stage: "Stage") -> None:
    for topic in stage.run.topics:
        import_module(f"carbarn.{topic}.decide").decide(stage)
