"""Simulated fleets whose parts fail, are repaired and are renewed by known rules."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

START = datetime(2021, 3, 1)


@dataclass(frozen=True)
class Part:
    """A repair keeps `kept` of the ageing: of the last life (Kijima's type 1), or of all (2)."""

    shape: float
    scale: float
    kept: float = 0.0
    kijima_type: int = 1
    renewed_at: float = math.inf
    planned_cost: float | None = None
    unplanned_cost: float | None = None
    # The share of failures that an inspection forestalls, by up to `warning` miles.
    caught: float = 0.0
    warning: float = 3000
    # How far from `renewed_at` a job may be done, as a share of it.
    slack: float = 0.0

    def ending(self, life, rng):
        """The life as inspections leave it, and whether one of them ends it."""
        if not self.caught:
            return life, np.zeros(np.shape(life), bool)
        is_caught, ahead = rng.random((2, *np.shape(life)))
        is_caught = is_caught < self.caught
        return life - is_caught * ahead * np.minimum(self.warning, life), is_caught

    def due_at(self, rng, size=None):
        return self.renewed_at * (1 + self.slack * rng.uniform(-1, 1, size) if self.slack else 1)

    def next_life(self, age, rate, draw):
        """`draw` is a standard exponential, and `rate` the vehicle's against the fleet's."""
        spent = (age / self.scale) ** self.shape + draw / rate
        return self.scale * spent ** (1 / self.shape) - age

    def after_repair(self, age, life):
        return self.kept * life + (age if self.kijima_type == 1 else self.kept * age)


@dataclass(frozen=True)
class Fleet:
    """Use is in miles. The records begin after up to `days_before` of unrecorded running."""

    parts: dict[str, Part]
    vehicles: int = 60
    days: int = 1200
    days_before: tuple[float, float] = (0, 0)
    pace: tuple[float, float] = (90, 160)
    # The standard deviation of the log of a vehicle's rate.
    spread: float = 0.0
    # The day on which each of these vehicles left, or joined.
    left: dict[int, float] = field(default_factory=dict)
    joined: dict[int, float] = field(default_factory=dict)
    # "readings", "failures" for odometers on failures alone, or "none".
    odometers: str = "readings"
    settings: str = ""

    def write(self, root: Path, seed: int) -> np.ndarray:
        """Write a workspace, and return each vehicle's true rate."""
        rng = np.random.default_rng(seed)
        rates = rng.lognormal(-(self.spread**2) / 2, self.spread, self.vehicles)
        files = {
            "failures": ["vehicle_id,failed_at,subsystem,odometer"],
            "odometer": ["vehicle_id,read_at,odometer"],
            "work_orders": ["vehicle_id,started_at,ended_at,category,subsystem,operation"],
        }
        for vehicle, rate in enumerate(rates):
            self._record(vehicle, rate, rng, files)
        settings = ""
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        for kind, lines in files.items():
            if lines[1:]:
                (root / "inbox" / f"{kind}.csv").write_text("\n".join(lines) + "\n")
                settings += f'[[source]]\nkind = "{kind}"\nfiles = "inbox/{kind}.csv"\n'
        settings += self.settings + "\n"
        for name, part in self.parts.items():
            if part.planned_cost:
                settings += f"[fleet.all.replacement.{name}]\nplanned_cost = {part.planned_cost}\n"
                settings += f"unplanned_cost = {part.unplanned_cost}\n"
        (root / "carbarn.toml").write_text(settings)
        return rates

    def _record(self, vehicle, rate, rng, files):
        pace, new_on = rng.uniform(*self.pace), -rng.uniform(*self.days_before)
        first, last = self.joined.get(vehicle, 0), self.left.get(vehicle, self.days)
        if self.odometers == "readings":
            files["odometer"] += [
                f"{vehicle},{_time(day)},{(day - new_on) * pace:.0f}"
                for day in [*np.arange(first, last, 30.0), last]
            ]
        for name, part in self.parts.items():
            miles = age = 0.0
            while True:
                life, is_caught = part.ending(part.next_life(age, rate, rng.exponential()), rng)
                due_at = part.due_at(rng)
                is_planned = is_caught or age + life > due_at
                miles += min(due_at - age, life)
                age = 0.0 if is_planned else part.after_repair(age, life)
                if (day := new_on + miles / pace) >= last:
                    break
                if day >= first and is_planned:
                    span = f"{_time(day)},{_time(day + 0.1)}"
                    files["work_orders"].append(f"{vehicle},{span},preventive,{name},Overhaul")
                elif day >= first:
                    odometer = "" if self.odometers == "none" else f"{miles:.0f}"
                    files["failures"].append(f"{vehicle},{_time(day)},{name},{odometer}")


def _time(day: float) -> str:
    return f"{START + timedelta(days=float(day)):%Y-%m-%d %H:%M}"
