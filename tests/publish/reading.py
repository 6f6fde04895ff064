"""Read a report without a browser, and simulate the workspaces that stretch it."""

import html
import json
import re

import numpy as np
import pandas as pd

SUBSYSTEMS = ("doors", "brakes", "drive", "hvac", "body", "steering")
MAINTENANCE = """
run_cost = 65.78
repair_cost = 77.25
delay_cost = 143.25
diagnosis_cost = 9.01
removal_share = 0.5
backup_reliability = 0.3
"""


def markup(agency, anchor=None):
    source = (agency.root / "results" / "report.html").read_text(encoding="utf-8")
    body = source[source.index("<body>") : source.index("</footer>")]
    return re.search(f'<section id="{anchor}".*?</section>', body, re.S)[0] if anchor else body


def text_of(source):
    bare = re.sub(r"<script.*?</script>|<[^>]+>", " ", source, flags=re.S)
    return " ".join(html.unescape(bare).split())


def sections(agency):
    return re.findall(r'<section id="(\w+)"', markup(agency))


def card(agency, fleet):
    pattern = f'<(article class="fleet"|tbody) data-fleet="{fleet}">.*?</(article|tbody)>'
    return text_of(re.search(pattern, markup(agency), re.S)[0])


def charts(agency, title):
    """The figure and the reading of each chart with this title."""
    return [
        (json.loads(re.search(r'json">(.*?)</script>', figure)[1]), text_of(caption))
        for figure, caption in re.findall(
            r"<figure(.*?)<figcaption>(.*?)</figcaption>", markup(agency), re.S
        )
        if f"<h4>{title}" in figure
    ]


def simulated_orders(fleets, vehicles, days, orders_each, subsystems=SUBSYSTEMS):
    rng = np.random.default_rng(8)
    count = len(fleets) * vehicles * orders_each
    vehicle = np.arange(count) // orders_each
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, days * 1440, count), "m")
    return pd.DataFrame(
        {
            "vehicle_id": [f"V{number:05}" for number in vehicle],
            "fleet": np.array(fleets)[vehicle // vehicles],
            "started_at": start,
            "ended_at": start + pd.to_timedelta(10 + rng.exponential(1500, count).round(), "m"),
            "category": rng.choice(
                ["road_call", "corrective", "preventive"], count, p=[0.7, 0.2, 0.1]
            ),
            "subsystem": rng.choice(subsystems, count),
        }
    )


def fleet_settings(name, required):
    key = f"fleet.{json.dumps(name)}"
    return f"[{key}]\nrequired = {required}\nhorizon_days = 30\n[{key}.maintenance]{MAINTENANCE}"
