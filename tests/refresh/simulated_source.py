"""A maintenance system that opens, closes, corrects, cancels, reopens and deletes orders."""

import random
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

VEHICLES = 25
DAY = timedelta(days=1)
# Orders are edited only this soon after they start, so that a rolling window can see every edit.
EDITED_WITHIN = 6 * DAY
WINDOW = 14 * DAY


@dataclass(frozen=True)
class Order:
    number: int
    vehicle: int
    start: datetime
    end: datetime | None
    category: str
    is_cancelled: bool = False

    @property
    def status(self):
        return "cancelled" if self.is_cancelled else "closed" if self.end else "open"


class Source:
    def __init__(self, seed, edits):
        self.dice, self.edits = random.Random(seed), edits
        self.now, self.orders, self.next_number = datetime(2024, 3, 1), {}, 1
        self.has_zeros = True
        # Orders as they should be, whose years are mistyped until the next day.
        self.mistyped = {}
        for _ in range(20):
            self._work()

    def _minutes(self, least, most):
        return timedelta(minutes=self.dice.randrange(least, most))

    def _work(self):
        dice, morning = self.dice, self.now
        self.now += DAY
        for order in list(self.orders.values()):
            is_due = dice.random() < 0.5 or self.now - order.start > EDITED_WITHIN
            if order.status == "open" and is_due:
                self.orders[order.number] = replace(order, end=morning + self._minutes(1, 1440))
        for _ in range(dice.randrange(3, 7)):
            start = morning + self._minutes(0, 1200)
            end = start + self._minutes(10, 240) if dice.random() < 0.5 else None
            category = dice.choice(["preventive", "corrective", "road_call"])
            self.orders[self.next_number] = Order(
                self.next_number, dice.randrange(1, VEHICLES), start, end, category
            )
            self.next_number += 1

    def pass_a_day(self):
        """Returns the numbers of the orders that changed."""
        before = dict(self.orders)
        self.orders |= self.mistyped
        self.mistyped = {}
        self._work()
        for edit in self.dice.choices(self.edits, k=3):
            recent = [o for o in self.orders.values() if self.now - o.start < EDITED_WITHIN]
            order = self.dice.choice([order for order in recent if not order.is_cancelled])
            if edit == "delete":
                del self.orders[order.number]
            elif edit == "year":
                self.mistyped[order.number] = order
                start, end = (at and at.replace(year=2023) for at in (order.start, order.end))
                self.orders[order.number] = replace(order, start=start, end=end)
            else:
                self.orders[order.number] = replace(order, **self._changes(edit, order))
        return {n for n in before.keys() | self.orders if before.get(n) != self.orders.get(n)}

    def _changes(self, edit, order):
        return {
            "end": {"end": order.end and max(order.start, order.end - self._minutes(1, 9))},
            "start": {"start": order.start - self._minutes(1, 300)},
            "vehicle": {"vehicle": order.vehicle % (VEHICLES - 1) + 1},
            "both": {
                "start": order.start - timedelta(minutes=7),
                "vehicle": order.vehicle % (VEHICLES - 1) + 1,
            },
            "cancel": {"is_cancelled": True},
            "reopen": {"end": None},
        }[edit]

    def cells(self, order):
        digits = 5 * self.has_zeros
        times = (str(order.start), str(order.end or ""))
        return (
            f"{order.number:0{digits}}",
            f"{order.vehicle:0{digits}}",
            *times,
            order.category,
            order.status,
        )

    def export(self, orders, has_numbers=True):
        header = ("order_id", "vehicle_id", "started_at", "ended_at", "category", "status")
        rows = [header, *map(self.cells, orders)]
        return "".join(",".join(row[not has_numbers :]) + "\n" for row in rows)

    def truth(self):
        """What a fresh workspace should make of the source as it stands."""
        return sorted(
            (order.vehicle, str(order.start), str(order.end or ""), order.category)
            for order in self.orders.values()
            if not order.is_cancelled
        )
