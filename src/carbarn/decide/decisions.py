"""The decision models that a refresh runs."""

from carbarn.decide import design, fleets, gates, maintenance, parks
from carbarn.stage import Stage


def decide(stage: Stage) -> None:
    for topic in (fleets, maintenance, parks, gates, design):
        topic.decide(stage)
