"""Put the sections together as one HTML file that needs nothing else."""

import base64
import hashlib
import json
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from carbarn import wording
from carbarn.exhibits.blocks import MOST_ROWS, Part, Section, Sliders
from carbarn.exhibits.plots import Chart
from carbarn.exhibits.results import Results, by_severity
from carbarn.version import __version__

TEMPLATES = Path(__file__).parent / "templates"
CHARTS_DRAWN_WHILE_LOADING = 80
# In warnings, of which a fleet takes the room of two. With more, what to do is printed first.
ROOM_ON_FIRST_PAGE = 7


def render(results: Results) -> str:
    modules = results.stage.run.modules("charts")
    sections = [s for module in modules for s in module.sections(results) if s.parts]
    parts = [part for section in sections for part in section.parts]
    subjects = results.subjects
    answered = [subject for subject in subjects if subject.answer]
    placed = {id(row) for part in parts for row in part.warnings}
    unplaced = [row for row in results.all("warnings") if id(row) not in placed]
    if unplaced:
        other = Part("Other warnings", warnings=by_severity(unplaced))
        if not (sections and sections[-1].anchor == "data"):
            sections.append(Section("data", "Data quality", "", []))
        sections[-1].parts.insert(0, other)
    fleets = [subject for subject in answered if subject.cards]
    warned = sum(row["severity"] != "detail" for fleet in fleets for row in fleet.warnings)
    first_screen = {
        "is_crowded": 2 * len(fleets) + warned > ROOM_ON_FIRST_PAGE,
        "headline": next((subject.headline for subject in subjects if subject.headline), ""),
        "alerts": results.all("warnings", topic="data", severity="alert"),
        "answers": fleets,
        "notes": [lead.sentence for s in subjects if not s.answer for lead in s.leads],
        "to_do": [(s.title, found.sentence) for s in subjects for found in s.to_do],
        "assumed": [found.sentence for subject in subjects for found in subject.assumes],
        "others": [subject for subject in answered if not subject.cards],
    }
    charts = sum(isinstance(exhibit, Chart) for part in parts for exhibit in part.exhibits)
    scripts = [_plotly_script()] if charts else []
    scripts.append((TEMPLATES / "report.js").read_text(encoding="utf-8"))
    # A browser paints and answers between scripts, yet counts the page as loaded only after them.
    scripts += ["drawNext()"] * min(charts, CHARTS_DRAWN_WHILE_LOADING)
    return REPORT_TEMPLATE.render(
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


def _template() -> jinja2.Template:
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
    environment.tests["sliders"] = lambda exhibit: isinstance(exhibit, Sliders)
    environment.get_template("blocks.html")
    return environment.get_template("report.html")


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


# Compiled on import, which a refresh does while it waits for DuckDB.
REPORT_TEMPLATE = _template()
