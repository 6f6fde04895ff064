"""The steps of a refresh, in order. The direct run and the Prefect flow both follow this list."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import product

from carbarn.wording import in_currency
from carbarn.workspace.run_context import Run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    name: str
    activity: str
    # Named, not imported: a run with nothing new loads none of the heavy libraries.
    function: str

    def __call__(self, run: Run) -> None:
        from carbarn.workspace.stage import Stage

        started = time.perf_counter()
        module, function = self.function.split(":")
        stage = run.stage = run.stage if isinstance(run.stage, Stage) else Stage(run)
        earlier = _staged_tables(run)
        try:
            work = getattr(import_module(module), function)
            # Only now, so that two threads don't begin on one library from different ends.
            if self is STEPS[0]:
                threading.Thread(target=_import_later_steps, args=[run.topics]).start()
            with in_currency(run.settings.currency):
                work(stage)
        except BaseException:
            # A retry starts from the staged files alone.
            run.close_stage()
            raise
        if log.isEnabledFor(logging.INFO):
            built = sorted(name for name, _ in _staged_tables(run) - earlier)
            counts = ", ".join(f"{name} {rows:,}" for name in built if (rows := stage.count(name)))
            seconds = time.perf_counter() - started
            log.info("%s: done in %.2f s%s", self.name, seconds, counts and f". Rows: {counts}")


def _staged_tables(run: Run) -> set[tuple[str, int]]:
    """With their sizes, since a later step may fill a table that `check` left empty."""
    return {(path.stem, path.stat().st_size) for path in run.workspace.staging.glob("*.parquet")}


STEPS = (
    Step("ingest", "Loading exports", "carbarn.ingest.sources:ingest"),
    Step("clean", "Cleaning records", "carbarn.clean.records:clean"),
    Step("fit", "Fitting models", "carbarn.lifetimes.fit:fit"),
    Step("decide", "Sizing fleets and planning", "carbarn.refresh.topics:decide"),
    Step("check", "Checking results", "carbarn.publish.checks:check"),
    Step("record", "Comparing with the last run", "carbarn.publish.changes:record"),
    Step("report", "Writing the report", "carbarn.publish.report:write_report"),
    Step("publish", "Publishing", "carbarn.publish.results:publish"),
)


def _import_later_steps(topics: tuple[str, ...]) -> None:
    """The first steps are mostly DuckDB's work, which leaves Python free to load the later ones."""
    # The step that needs a module will meet the same fault, and report it.
    with suppress(Exception):
        for step in STEPS:
            import_module(step.function.partition(":")[0])
        for name, topic in product(("decide", "findings", "charts"), topics):
            import_module(f"carbarn.{topic}.{name}")
