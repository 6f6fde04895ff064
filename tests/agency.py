"""A throwaway workspace, driven as a user would drive it."""

import json
import textwrap
from pathlib import Path

from typer.testing import CliRunner

import carbarn

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
ORDERS_SOURCE = '[[source]]\nkind = "work_orders"\nfiles = "inbox/*"\n'


class Agency:
    def __init__(self, root):
        self.root = Path(root)
        (self.root / "inbox").mkdir(parents=True, exist_ok=True)

    def settings(self, text):
        self.file("carbarn.toml", text)
        return self

    def file(self, name, content):
        """Write text (dedented), bytes or a DataFrame (as CSV) below the workspace."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        elif not isinstance(content, bytes):
            content = content.to_csv(index=False).encode()
        path.write_bytes(content)
        return path

    def run(self, as_of=None):
        """Refresh, and return the summary with its lines unwrapped."""
        return " ".join(carbarn.run(self.root, as_of=as_of).summary.split())

    def cli(self, *arguments):
        from carbarn.cli import app

        return CliRunner().invoke(app, [*map(str, arguments), "-w", str(self.root)])

    def rows(self, query):
        """The answer as dicts, with times as text."""
        result = self.cli("sql", query, "--format", "json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    def row(self, query):
        (only,) = self.rows(query)
        return only

    def column(self, query):
        return [next(iter(row.values())) for row in self.rows(query)]

    def value(self, query):
        (only,) = self.column(query)
        return only

    def frame(self, query):
        return carbarn.query(query, self.root)
