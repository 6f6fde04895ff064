"""Write the page of tables: `make tables`."""

from itertools import groupby

from carbarn.record_kinds import KINDS
from carbarn.refresh.topics import TOPICS
from carbarn.workspace.catalog import Table, in_order

INTRODUCTION = """# Tables

Each table is `results/NAME.parquet`, and `carbarn sql` knows it by name. Every run publishes all
of them, empty where there is nothing to say. `carbarn sql --describe NAME` prints these same
descriptions; this page is written by `make tables`.

A `share` is a number from 0 to 1. Times are local unless they say UTC. Where data is too thin, the
row stays, with null estimates and the reason in `status`.
"""


def _section(table: Table) -> str:
    rows = "".join(f"| `{c.name}` | {c.type} | {c.description} |\n" for c in table.columns)
    heading = "| column | type | meaning |\n|---|---|---|\n"
    return f"### {table.name}\n\n{table.description}\n\n{heading}{rows}"


def _fields() -> str:
    lines = ["## Fields that are read\n", "| kind | required | optional |", "|---|---|---|"]
    for name, kind in KINDS.items():
        groups = (", ".join(f"`{f.name}`" for f in own) for own in (kind.required, kind.optional))
        lines.append(f"| `{name}` | {' | '.join(groups)} |")
    return "\n".join(lines) + "\n"


def page() -> str:
    contents, sections = "| topic | tables |\n|---|---|\n", []
    tables = in_order(["ingest", "clean", "lifetimes", *TOPICS, "publish"])
    for title, group in groupby(tables, key=lambda table: table.title):
        own = list(group)
        contents += f"| {title} | {', '.join(f'[{t.name}](#{t.name})' for t in own)} |\n"
        sections += [f"## {title}\n", *map(_section, own)]
    return "\n".join([INTRODUCTION, contents, *sections, _fields()])


if __name__ == "__main__":
    print(page(), end="")
