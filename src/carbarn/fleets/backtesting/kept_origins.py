"""Keep the backtest's allowances and models between runs, keyed by all that they rest on."""

from collections.abc import Callable
from hashlib import blake2b
from typing import Any

import numpy as np

from carbarn.clean.models.spells import DAY, Spells
from carbarn.fleets.backtesting.past_models import PastModels, fit_past_models
from carbarn.fleets.records import FleetRecords
from carbarn.lifetimes.models.weibull import Floats, Weibull
from carbarn.outages.models.backtest import calibrated_allowances
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.version import __version__
from carbarn.workspace.folders import read_json, write_json
from carbarn.workspace.spare_cores import SpareCores
from carbarn.workspace.stage import Stage


class KeptOrigins:
    def __init__(self, stage: Stage) -> None:
        self.path = stage.workspace.private / "origins.json"
        self.kept: dict[str, Any] = {} if stage.run.rebuild else read_json(self.path)
        self.used: dict[str, Any] = {}

    def start_backtest(self, cores: SpareCores, fleet: FleetRecords) -> Callable[[], Floats]:
        """The calibrated method's allowance at each origin; NaN for no answer."""
        service = fleet.required_before if fleet.wear == "use" else None
        need = fleet.settings.horizon_days, fleet.settings.confidence, service
        history = fleet.history
        keys = {day: _key(history.between(0, day), need) for day in fleet.origins if history}
        new = [day for day, key in keys.items() if not isinstance(self.kept.get(key), float)]
        work = cores.later(calibrated_allowances, history, new, *need) if new else None

        def allowances() -> Floats:
            found = dict(zip(new, work().tolist() if work else [], strict=True))
            for day, key in keys.items():
                self.used[key] = found[day] if day in found else self.kept[key]
            return np.array([self.used[key] for key in keys.values()])

        return allowances

    def past_models(self, fleet: FleetRecords, spells: Spells) -> PastModels:
        """A new origin has them all fitted again, which takes little longer than one."""
        days, given = fleet.origin_days, (fleet.settings.interval, fleet.settings.duration)
        key = repr((__version__, days.start, days.step, len(days), given))
        key += f" {spells.digest_before(days[-1] * DAY)}"
        try:
            models = [
                (interval and Weibull(*interval), duration and Weibull(*duration))
                for _, (interval, duration) in zip(days, self.kept[key], strict=True)
            ]
        except (KeyError, TypeError, ValueError):
            models = fit_past_models(fleet, spells)
        self.used[key] = [
            [model and (model.shape, model.scale) for model in pair] for pair in models
        ]
        return models

    def save(self) -> None:
        write_json(self.path, self.used)


def _key(past: DailyHistory, need: object) -> str:
    digest = blake2b(repr((__version__, need)).encode(), digest_size=12)
    for column in past.columns().values():
        digest.update(column.tobytes())
    return digest.hexdigest()
