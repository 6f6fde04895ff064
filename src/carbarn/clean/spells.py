"""Merge orders into spells."""

from carbarn.stage import Stage


def write_spells(stage: Stage) -> None:
    stage.build("vehicle_windows")
    stage.db.execute("create view spell_batch as from vehicle_windows")
    stage.build("spells")
