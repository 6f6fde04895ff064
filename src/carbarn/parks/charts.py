"""Parks: whether enough vehicles are ready, and how that moves with time, reserve and load."""

from collections.abc import Callable
from itertools import cycle

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section
from carbarn.exhibits.plots import Chart, axis, count_axis, line, percent_axis
from carbarn.exhibits.results import Results
from carbarn.parks.settings import TopicSettings
from carbarn.wording import counted, fine_chance, number, target
from carbarn.workspace.stage import Row

METHODS = {"steady_state": "In the long run", "published": "By the published method"}
TYPES = {"equivalent": "Today’s average vehicle", "mixed": "Best types first"}
READY = "Chance that enough are ready"
AXES = {
    "mission_hours": "Hours of service",
    "reserve": "Vehicles in reserve",
    "required": "Vehicles in service",
}
# By the column that tells a chart's curves apart.
LABELS: dict[str, Callable[..., str]] = {
    "mix": lambda _: "Today’s park",
    "mission_hours": "After {:g} h".format,
    "repair_hours": "{:g} h to repair".format,
    "required": "{:,} in service".format,
    "vehicle_type": lambda name: TYPES.get(name) or name,
}


def sections(results: Results) -> list[Section]:
    return [
        Section(
            "parks",
            "Parks",
            "A park is vehicles of several types that share one service. Where they have records, "
            "it is sized and backtested as a fleet is. Otherwise it is sized in the long run, from "
            "the share of time that a vehicle is ready. The curves are for comparison, and use "
            "Felea’s published method: it asks whether a vehicle gets through a spell of service "
            "or else is repaired in time, so its answer depends on those two times.",
            (_part(results, name) for name in results.settings.part(TopicSettings).park),
        )
    ]


def _part(results: Results, name: str) -> Part:
    part = Part.about(results.subjects_of("park")[name])
    if results.one("park_availability", park=name)["availability"] is None:
        return part
    curves = _Curves(results, name)
    return part.add(
        curves.by_time(),
        curves.by_reserve(),
        curves.by_repair_time(),
        curves.size_by_repair_time(),
        curves.size_by_load(),
        curves.size_by_type(),
        curves.through_the_day(),
    )


class _Curves:
    def __init__(self, results: Results, name: str) -> None:
        self.results, self.name = results, name
        self.given = results.settings.part(TopicSettings).park[name]
        self.required = results.one("park_availability", park=name)["required"]
        self.aim = target(self.given.target)
        self.rule: plots.Rule = ("y", 100 * self.given.target, f"Target: {self.aim}")

    def _chances(self, figure: int, mix: str) -> list[Row]:
        return self.results.all("park_curves", park=self.name, figure=figure, mix=mix)

    def _sizes(self, figure: int) -> list[Row]:
        return self.results.all(
            "park_size_curves", park=self.name, figure=figure, method="published"
        )

    def _at_own_mission(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if row["mission_hours"] == round(self.given.mission_hours, 9)]

    def _meeting(self, rows: list[Row], column: str) -> list[float]:
        return [row[column] for row in rows if row["availability"] >= self.given.target]

    def _chart(
        self, title: str, reading: str, rows: list[Row], by: str, x: str = "mission_hours"
    ) -> Chart:
        series, is_sizes = [], "park_size" in rows[0]
        for key, style in zip(dict.fromkeys(row[by] for row in rows), cycle(plots.STYLES)):
            own = sorted((row for row in rows if row[by] == key), key=lambda row: row[x])
            heights = [row["park_size"] if is_sizes else 100 * row["availability"] for row in own]
            series.append(line(LABELS[by](key), [row[x] for row in own], heights, style))
        if not is_sizes:
            y = percent_axis(READY, range=[0, 104])
            return Chart(title, reading, series, axis(AXES[x]), y, rule=self.rule)
        sizes = [row["park_size"] for row in rows if row["park_size"]]
        # A hopeless case needs thousands of vehicles, and would flatten every other curve.
        y_axis = plots.log_axis if max(sizes) > 8 * self.required else count_axis
        return Chart(title, reading, series, axis(AXES[x]), y_axis("Vehicles to own", sizes))

    def by_time(self) -> Chart | None:
        if not (rows := self._chances(3, "exact")):
            return None
        hours = max(self._meeting(rows, "mission_hours"), default=0)
        reading = (
            f"If nothing were repaired, the park would keep its {self.aim} target for about "
            f"{number(hours)} hours of service."
            if hours
            else f"If nothing were repaired, the park would soon miss its {self.aim} target."
        )
        return self._chart("Availability against time", reading, rows, "mix")

    def by_reserve(self) -> Chart | None:
        if not (rows := self._chances(4, "equivalent")):
            return None
        hours = min(row["mission_hours"] for row in rows)
        enough = self._meeting([row for row in rows if row["mission_hours"] == hours], "reserve")
        need = (
            f"a reserve of {counted(min(enough), 'vehicle')}"
            if enough
            else f"more than {counted(max(row['reserve'] for row in rows), 'vehicle')} in reserve"
        )
        reading = f"To keep the target for {number(hours)} hours without repairs takes {need}."
        return self._chart(
            "Availability against reserve", reading, rows, "mission_hours", "reserve"
        )

    def by_repair_time(self) -> Chart | None:
        rows = self._chances(5, "exact")
        if not (own := self._at_own_mission(rows)):
            return None
        enough = self._meeting(own, "repair_hours")
        verdict = (
            f"the shortest repair window shown that meets the target is {min(enough):g} hours"
            if enough
            else "none of the repair windows shown meets the target"
        )
        reading = f"After {self.given.mission_hours:g} hours of service, {verdict}."
        title = "Availability against the time allowed for repairs"
        return self._chart(title, reading, rows, "repair_hours")

    def _ends(self, rows: list[Row], column: str) -> tuple[Row, Row] | None:
        sized = [row for row in self._at_own_mission(rows) if row["park_size"]]
        sized.sort(key=lambda row: row[column])
        return (sized[0], sized[-1]) if sized else None

    def size_by_repair_time(self) -> Chart | None:
        rows = self._sizes(6)
        if not (ends := self._ends(rows, "repair_hours")):
            return None
        short, long = ends
        reading = (
            f"For {self.given.mission_hours:g} hours of service, a park of today’s average vehicle "
            f"needs {counted(short['park_size'], 'vehicle')} if {short['repair_hours']:g} hours "
            f"are allowed for a repair, and {long['park_size']:,} if {long['repair_hours']:g} are."
        )
        return self._chart("Size against time and repairs", reading, rows, "repair_hours")

    def size_by_load(self) -> Chart | None:
        rows = self._sizes(7)
        if not (ends := self._ends(rows, "required")):
            return None
        light, heavy = ends
        reading = (
            f"For {self.given.mission_hours:g} hours of service, having {light['required']:,} "
            f"ready takes {counted(light['park_size'], 'average vehicle')}, and having "
            f"{heavy['required']:,} ready takes {heavy['park_size']:,}."
        )
        return self._chart("Size against time and load", reading, rows, "required")

    def size_by_type(self) -> Chart | None:
        rows = self._sizes(8)
        own = [
            f"{row['park_size']:,} {row['vehicle_type']}"
            for row in rows
            if row["required"] == self.required
            and row["park_size"]
            and row["vehicle_type"] not in TYPES
        ]
        if not own:
            return None
        reading = (
            f"With one type alone, having {counted(self.required, 'vehicle')} ready takes "
            f"{', or '.join(own[:6])}."
        )
        return self._chart("Size against load, by type", reading, rows, "vehicle_type", "required")

    def through_the_day(self) -> Chart | None:
        steps = self.results.all("park_load_availability", park=self.name)
        if not (steps := [step for step in steps if step["availability"] is not None]):
            return None
        worst = min(steps, key=lambda step: step["availability"])
        series = []
        for (method, label), style in zip(METHODS.items(), plots.STYLES, strict=False):
            own = [s for s in steps if (s["method"], s["day"]) == (method, worst["day"])]
            if own := sorted(own, key=lambda step: step["minute"]):
                hours = [step["minute"] / 60 for step in own]
                chances = plots.percents(step["availability"] for step in [*own, own[-1]])
                hours.append(hours[-1] + own[-1]["hours"])
                series.append(line(label, hours, chances, style, is_stepped=True))
        when = " ".join(filter(None, [worst["time"], worst["day"] and f"on {worst['day']}"]))
        reading = (
            f"The tightest time is from {when}, when {counted(worst['required'], 'vehicle')} "
            f"must be ready: the chance is then {fine_chance(worst['availability'])} "
            f"{METHODS[worst['method']].lower()}."
        )
        clock = list(range(0, 49, 3))
        x = axis("Time of day", tickvals=clock, ticktext=[f"{h % 24:02}:00" for h in clock])
        return Chart(
            "Availability through the day",
            reading,
            series,
            x,
            percent_axis(READY),
            width="full",
            rule=self.rule,
        )
