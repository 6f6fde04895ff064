"""A workspace that is refreshed only as far as choosing versions, which is ten times quicker."""

import itertools
import os
import shutil
from dataclasses import dataclass

from carbarn.clean.versions import write_latest_versions
from carbarn.ingest.sources import ingest
from carbarn.ingest.withdrawal import withdraw
from carbarn.publish.history import begin_run
from carbarn.refresh.topics import load_settings
from carbarn.workspace.folders import Workspace
from carbarn.workspace.run_context import Run
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file
from tests.agency import ORDERS_SOURCE, Agency

TABLES = ("latest_orders", "latest_failures", "latest_readings", "roster", "latest_lifetimes")


@dataclass
class Records:
    tables: dict
    warnings: list

    def orders(self, *columns):
        """Sorted tuples, with times as text."""
        columns = columns or ("vehicle_id", "started_at", "ended_at")
        return self.of("latest_orders", *columns)

    def of(self, table, *columns):
        def plain(value):
            return "" if value is None else str(value).removesuffix(" 00:00:00")

        return sorted(tuple(plain(row[c]) for c in columns) for row in self.tables[table])

    @property
    def kinds(self):
        return sorted(warning["kind"] for warning in self.warnings)

    def message(self, kind):
        (only,) = [warning["message"] for warning in self.warnings if warning["kind"] == kind]
        return only


class Feed(Agency):
    def __init__(self, root, settings=ORDERS_SOURCE):
        super().__init__(root)
        self.settings(settings)
        self.workspace, self.clock = Workspace(self.root), itertools.count(1_700_000_000)

    def drop(self, name, content):
        """Files arrive in the order in which they are dropped."""
        os.utime(self.file(f"inbox/{name}", content), (saved := next(self.clock), saved))
        return self

    def withdraw(self, name, undo=False):
        withdraw(self.workspace, name, undo=undo)
        return self

    def records(self, rebuild=False):
        self.workspace.private.mkdir(exist_ok=True)
        run = Run(self.workspace, load_settings(self.workspace.settings_file), 1, "", (), rebuild)
        begin_run(self.workspace, self.workspace.settings_file.read_text())
        stage = Stage(run)
        try:
            ingest(stage)
            with stage.reading_warehouse():
                stage.build("used_loads")
                stage.execute("create macro local_time(moment) as moment; " + sql_file("macros"))
                write_latest_versions(stage)
                tables = {table: stage.rows(f"from {table} order by all") for table in TABLES}
            return Records(tables, stage.warnings())
        finally:
            stage.close()
            shutil.rmtree(self.workspace.staging)
