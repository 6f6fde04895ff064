"""Parks: whether enough vehicles are ready, and how that moves with time, reserve and load."""

from collections.abc import Callable
from itertools import cycle

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Finding, Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, Series, axis, count_axis, line, percent_axis
from carbarn.exhibits.results import Results
from carbarn.parks.settings import TopicSettings
from carbarn.wording import counted, fine_chance, listed, money, number, target, yes_no
from carbarn.workspace.stage import Row

METHODS = {"steady_state": "In the long run", "published": "Over a spell of service"}
TYPES = {"equivalent": "Today’s average vehicle", "mixed": "Best types first"}
READY = "Chance that enough are ready"


def findings(results: Results) -> list[Finding]:
    return [_finding(results, name) for name in results.settings.part(TopicSettings).park]


def section(results: Results) -> Section:
    return Section(
        "parks",
        "Parks",
        "A park is vehicles of several types that share one service. It is judged in two ways. "
        "“In the long run” uses the share of time that a vehicle is ready. “Over a spell of "
        "service”, Felea’s published method, asks whether a vehicle gets through the spell or else "
        "is repaired in time, so its answer depends on those two times. The curves use the second.",
        (_part(results, name) for name in results.settings.part(TopicSettings).park),
    )


def _warnings(results: Results, name: str) -> list[str]:
    fleets = sorted({row["fleet"] for row in results.all("park_types", park=name) if row["fleet"]})
    inherited = [f"{f}: {text}" for f in fleets for text in results.warnings(f, "fleet")]
    return results.warnings(name, "park") + inherited


def _finding(results: Results, name: str) -> Finding:
    steady, published = (
        results.one("park_availability", park=name, method=method, mix="exact")
        for method in METHODS
    )
    if steady.get("availability") is None or published.get("availability") is None:
        why = f"No estimate: {steady.get('status')}."
        return Finding(f"Park {name}", why, "", _warnings(results, name))
    given = results.settings.part(TopicSettings).park[name]
    spell = f"over a {given.mission_hours:g}-hour spell of service"
    headline = {
        (True, True): "Meets its target.",
        (True, False): f"Meets its target in the long run, but not {spell}.",
        (False, True): f"Misses its target in the long run, though not {spell}.",
        (False, False): "Misses its target.",
    }[steady["meets_target"], published["meets_target"]]
    detail = (
        f"The chance that {steady['required']:,} of its {counted(steady['vehicles'], 'vehicle')} "
        f"are ready is {fine_chance(steady['availability'])} in the long run and "
        f"{fine_chance(published['availability'])} {spell}; the target is "
        f"{target(steady['target'])}."
    )
    return Finding(f"Park {name}", headline, detail, _warnings(results, name))


def _part(results: Results, name: str) -> Part:
    finding, given = _finding(results, name), results.settings.part(TopicSettings).park[name]
    part = Part(finding.subject, [finding.headline], list(finding.warnings))
    if not finding.detail:
        return part
    part.sentences.append(
        f"The spell here is {given.mission_hours:g} hours, with {given.repair_hours:g} hours "
        "allowed for a repair."
    )
    if given.in_preventive:
        held = counted(given.in_preventive, "vehicle")
        part.sentences.append(f"Every size includes {held} held for preventive work.")
    curves = _Curves(results, name)
    return part.add(
        _verdicts(results, name),
        curves.by_time(),
        curves.by_reserve(),
        curves.by_repair_time(),
        curves.size_by_repair_time(),
        curves.size_by_load(),
        curves.size_by_type(),
        curves.through_the_day(),
    )


def _verdicts(results: Results, name: str) -> Table:
    def smallest(row: Row) -> str:
        key = {"park": name, "method": row["method"]}
        size = results.one("park_sizes", **key, vehicle_type="mixed")
        if size.get("park_size") is None:
            return str(size.get("status"))
        mix = sorted(results.all("park_mixes", **key), key=lambda kind: kind["rank"])
        kinds = [f"{kind['vehicles']:,} {kind['vehicle_type']}" for kind in mix if kind["vehicles"]]
        return f"{counted(size['park_size'], 'vehicle')}: {listed(kinds)}"

    def purchase(row: Row) -> str | None:
        priced = results.all("park_purchases", park=name, method=row["method"])
        if row["meets_target"] or not priced:
            return None
        if not (bought := [kind for kind in priced if kind["buy"]]):
            return str(priced[0]["status"])
        kinds = listed([f"{kind['buy']:,} {kind['vehicle_type']}" for kind in bought])
        caveat = "" if bought[0]["status"] == "ok" else f" ({bought[0]['status']})"
        return f"{kinds}, at a cost of {money(bought[0]['total_cost'])}{caveat}"

    return Table(
        "The park against its target",
        [results.one("park_availability", park=name, method=m, mix="exact") for m in METHODS],
        words("Judged", lambda row: METHODS[row["method"]]),
        figures(READY, "availability", fine_chance),
        words("Meets target", "meets_target", yes_no),
        words("Smallest park that would", smallest),
        words("Cheapest purchase that would", purchase),
    )


def _lines(rows: list[Row], by: str, label: Callable[..., str], x: str, y: str) -> list[Series]:
    series = []
    for key, style in zip(dict.fromkeys(row[by] for row in rows), cycle(plots.STYLES)):
        group = sorted((row for row in rows if row[by] == key), key=lambda row: row[x])
        heights = [row[y] for row in group]
        heights = plots.percents(heights) if y == "availability" else heights
        series.append(line(label(key), [row[x] for row in group], heights, style))
    return series


def _repair_label(hours: float) -> str:
    return f"{hours:g} h to repair"


class _Curves:
    def __init__(self, results: Results, name: str) -> None:
        self.results, self.name, self.given = (
            results,
            name,
            results.settings.part(TopicSettings).park[name],
        )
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

    def _chance_chart(self, title: str, reading: str, series: list[Series], x: str) -> Chart:
        y = percent_axis(READY, range=[0, 104])
        return Chart(title, reading, series, axis(x), y, rule=self.rule)

    def _size_chart(self, title: str, reading: str, series: list[Series], x: str) -> Chart:
        sizes = [size for each in series for size in each.trace["y"] if size]
        # A hopeless case needs thousands of vehicles, and would flatten every other curve.
        is_wide = max(sizes) > 8 * self.required
        label = "Vehicles to own"
        y = plots.log_axis(label, sizes) if is_wide else count_axis(label, sizes)
        return Chart(title, reading, series, axis(x), y)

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
        series = _lines(rows, "mix", lambda _: "Today’s park", "mission_hours", "availability")
        return self._chance_chart("Availability against time", reading, series, "Hours of service")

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
        series = _lines(rows, "mission_hours", "After {:g} h".format, "reserve", "availability")
        title = "Availability against reserve"
        return self._chance_chart(title, reading, series, "Vehicles in reserve")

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
        series = _lines(rows, "repair_hours", _repair_label, "mission_hours", "availability")
        title = "Availability against the time allowed for repairs"
        return self._chance_chart(title, reading, series, "Hours of service")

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
        series = _lines(rows, "repair_hours", _repair_label, "mission_hours", "park_size")
        return self._size_chart(
            "Size against time and repairs", reading, series, "Hours of service"
        )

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
        series = _lines(rows, "required", "{:,} in service".format, "mission_hours", "park_size")
        return self._size_chart("Size against time and load", reading, series, "Hours of service")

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
        series = _lines(rows, "vehicle_type", lambda t: TYPES.get(t) or t, "required", "park_size")
        return self._size_chart(
            "Size against load, by type", reading, series, "Vehicles in service"
        )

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
