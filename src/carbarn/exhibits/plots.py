"""Charts as plain Plotly figure data. The styling that they share is in templates/report.js."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from carbarn.wording import clipped

Json = dict[str, Any]
Numbers = Iterable[float | None]
# A level to rule across a chart, and its name.
Rule = tuple[Literal["x", "y"], float, str]


class Style(NamedTuple):
    colour: str
    dash: str = "solid"
    symbol: str = "circle"


# Okabe and Ito's colours. Each has its own dash and symbol too, for black-and-white printers.
BLUE = Style("#0072b2")
RED = Style("#d55e00", "dash", "square")
GREEN = Style("#009e73", "dot", "diamond")
PURPLE = Style("#cc79a7", "dashdot", "triangle-up")
AMBER = Style("#e69f00", "longdash", "triangle-down")
INK = Style("#1c2733", "longdashdot", "cross")
GREY = Style("#9aa5b1")
STYLES = (BLUE, RED, GREEN, PURPLE, AMBER, INK)


class Series(NamedTuple):
    trace: Json
    # Its entry in the key, which the page sets as text; empty for none.
    label: str = ""
    style: Style = GREY


@dataclass
class Chart:
    title: str
    reading: str
    series: Sequence[Series]
    x: Json
    y: Json
    width: Literal["full", "half", "third"] = "half"
    height_px: int = 250
    rule: Rule | None = None

    @property
    def key(self) -> list[Series]:
        return [series for series in self.series if series.label]

    def figure(self) -> Json:
        layout: Json = {"xaxis": self.x, "yaxis": self.y}
        if self.rule:
            along, level, _ = self.rule
            across = "y" if along == "x" else "x"
            ends = {f"{along}0": level, f"{along}1": level, f"{across}0": 0, f"{across}1": 1}
            stroke = {"color": INK.colour, "width": 1, "dash": "3px,3px"}
            layout["shapes"] = [{"type": "line", f"{across}ref": "paper", "line": stroke} | ends]
        return {"data": [series.trace for series in self.series], "layout": layout}


def literal(text: str) -> str:
    """Plotly reads tags, entities and %{fields} in its labels; this makes it print them."""
    return html.escape(clipped(text, 80), quote=False).replace("%{", "&#37;{")


def rounded(values: Iterable[Any]) -> list[Any]:
    return [float(f"{value:.5g}") if isinstance(value, float) else value for value in values]


def percents(shares: Numbers) -> list[float | None]:
    return [None if share is None else 100 * share for share in shares]


def axis(title: str = "", **options: object) -> Json:
    return {"title": {"text": literal(title)}, **options}


def percent_axis(title: str, **options: object) -> Json:
    return axis(title, ticksuffix="%", **options)


def count_axis(title: str, values: Iterable[float | None], **options: object) -> Json:
    """For things that come in whole numbers, where a tick at 2.5 would mean nothing."""
    known = [value for value in values if value is not None] or [0]
    low = 0 if options.get("rangemode") == "tozero" else min(known)
    return axis(title, **({"dtick": 1} if max(known) - low < 8 else {}), **options)


def log_axis(title: str, values: Iterable[float | None]) -> Json:
    positive = [value for value in values if value and value > 0] or [1]
    low, high = math.floor(math.log10(min(positive))), math.ceil(math.log10(max(positive)))
    decades = math.log10(max(positive) / min(positive))
    steps = (1,) if decades > 2.2 else (1, 3) if decades > 1.2 else (1, 2, 5)
    powers = range(low, high + 1, 1 if decades < 5.5 else 2)
    ticks = rounded(step * 10.0**power for power in powers for step in steps)
    labels = [f"{t:,.0f}" if t >= 1 else f"{t:.12f}".rstrip("0") for t in ticks]
    return axis(title, type="log", tickvals=ticks, ticktext=labels)


def line(
    name: str,
    x: Iterable[Any],
    y: Numbers,
    style: Style = BLUE,
    *,
    is_keyed: bool = True,
    is_stepped: bool = False,
    width: float = 2,
    **options: object,
) -> Series:
    stroke = {"color": style.colour, "dash": style.dash, "width": width}
    trace = {"name": literal(name), "x": rounded(x), "y": rounded(y), "mode": "lines"}
    trace |= {"line": stroke | ({"shape": "hv"} if is_stepped else {}), **options}  # type: ignore[dict-item]
    return Series(trace, name * is_keyed, style)


def points(
    name: str,
    x: Iterable[Any],
    y: Numbers,
    style: Style = BLUE,
    *,
    is_keyed: bool = True,
    size: float = 11,
    is_open: bool = False,
    **options: object,
) -> Series:
    marker = {"color": style.colour, "symbol": style.symbol + "-open" * is_open, "size": size}
    trace: Json = {"name": literal(name), "x": rounded(x), "y": rounded(y), "mode": "markers"}
    return Series(
        trace | {"marker": marker, "cliponaxis": False, **options}, name * is_keyed, style
    )


def band(rows: Iterable[Sequence[Any]], style: Style, unit: float = 1) -> list[Series]:
    """Shade between the bounds of those rows of x, y, low and high that have them all."""
    if not (known := [(r[0], unit * r[2], unit * r[3]) for r in rows if None not in r]):
        return []
    x, low, high = zip(*known, strict=True)
    outline = {"x": rounded([*x, *x[::-1]]), "y": rounded([*high, *low[::-1]])}
    fill = {"mode": "none", "fill": "toself", "fillcolor": f"{style.colour}30", "hoverinfo": "skip"}
    return [Series(outline | fill)]


class Bar(NamedTuple):
    name: str
    length: float
    text: str
    is_highlighted: bool = True


def bar_chart(title: str, reading: str, bars: Sequence[Bar], x: Json, **options: Any) -> Chart:
    """Bars from the top down, each with its figure written beside it."""
    # Placed by number, since two names may be alike once they are shortened.
    places = list(range(len(bars)))
    longest = max(bar.length for bar in bars) or 1
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": rounded(bar.length for bar in bars),
        "y": places,
        "text": [literal(bar.text) for bar in bars],
        "hovertext": [literal(f"{clipped(bar.name, 50)}: {bar.text}") for bar in bars],
        "hoverinfo": "text",
        "textposition": ["inside" if bar.length > 0.55 * longest else "outside" for bar in bars],
        "insidetextanchor": "start",
        "textangle": 0,
        "constraintext": "none",
        "cliponaxis": False,
        "width": 0.62,
        "marker": {"color": [BLUE.colour if bar.is_highlighted else "#c3ccd5" for bar in bars]},
    }
    names = [literal(clipped(bar.name, 22)) for bar in bars]
    y = axis(tickvals=places, ticktext=names, range=[len(bars) - 0.5, -0.5], showgrid=False)
    options.setdefault("height_px", 56 + 30 * max(len(bars), 2))
    return Chart(title, reading, [Series(trace)], x, y | {"ticks": ""}, **options)
