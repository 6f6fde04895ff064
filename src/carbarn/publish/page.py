"""Put the sections together as one HTML file that needs nothing else."""

import base64
import hashlib
import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from carbarn import wording
from carbarn.clean import charts as data_quality
from carbarn.design import charts as design
from carbarn.exhibits.blocks import MOST_ROWS
from carbarn.exhibits.plots import Chart
from carbarn.exhibits.results import Results
from carbarn.fleets import cards as fleet_answers
from carbarn.fleets import charts as fleet_sizes
from carbarn.fleets import downtime_charts as downtime
from carbarn.gates import charts as gates
from carbarn.lifetimes import charts as lifetimes
from carbarn.maintenance import charts as maintenance
from carbarn.parks import charts as parks
from carbarn.version import __version__

TEMPLATES = Path(__file__).parent / "templates"
TOPICS = (fleet_sizes, downtime, maintenance, parks, gates, design, lifetimes)
CHARTS_DRAWN_WHILE_LOADING = 80


def render(results: Results) -> str:
    others = [found for topic in (parks, gates, design) for found in topic.findings(results)]
    first_screen = {
        "headline": fleet_answers.headline(results),
        "alerts": data_quality.alerts(results),
        "answers": fleet_answers.answers(results),
        "notes": fleet_answers.notes(results),
        "held": maintenance.findings(results),
        "others": others + fleet_answers.unsized(results) + data_quality.findings(results),
    }
    sections = [s for topic in (*TOPICS, data_quality) if (s := topic.section(results)).parts]
    parts = [part for section in sections for part in section.parts]
    charts = sum(isinstance(exhibit, Chart) for part in parts for exhibit in part.exhibits)
    scripts = [_plotly_script()] if charts else []
    scripts.append((TEMPLATES / "report.js").read_text(encoding="utf-8"))
    # A browser paints and answers between scripts, yet counts the page as loaded only after them.
    scripts += ["drawNext()"] * min(charts, CHARTS_DRAWN_WHILE_LOADING)
    return (
        _environment()
        .get_template("report.html")
        .render(
            first_screen,
            agency=results.settings.name,
            run=results.one("runs", is_current=True),
            version=__version__,
            sections=sections,
            fleets=sorted({part.fleet for part in parts if part.fleet}),
            most_rows=MOST_ROWS,
            style=Markup((TEMPLATES / "report.css").read_text(encoding="utf-8")),
            scripts=[Markup(script) for script in scripts],
            script_digests=" ".join(map(_digest, dict.fromkeys(scripts))),
        )
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        embedded=_embedded, day=wording.day, whole=wording.whole, clipped=wording.clipped
    )
    environment.tests["chart"] = lambda exhibit: isinstance(exhibit, Chart)
    return environment


def _embedded(value: object) -> Markup:
    """JSON for a script element, which only a "<" could end."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _plotly_script() -> str:
    # Importing plotly would cost more than the rest of the report.
    package = find_spec("plotly")
    if not (package and package.origin):
        raise ModuleNotFoundError("The report needs the plotly package; reinstall carbarn.")
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return script.read_text(encoding="utf-8")


def _digest(script: str) -> str:
    """How the page's security policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
