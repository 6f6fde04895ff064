"""One scenario at the prompt, from the published results."""

import re
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow as pa
from pydantic import ValidationError

from carbarn.errors import InputError
from carbarn.planning.published import sized_fleets
from carbarn.planning.scenarios import scenario_row
from carbarn.planning.settings import Change
from carbarn.settings import Settings
from carbarn.wording import suggestion
from carbarn.workspace.results_query import results_folder
from carbarn.workspace.stage import Row
from carbarn.workspace.warehouse import NO_EXTENSIONS, parquet_sql


def what_if(
    root: Path, settings: Settings, fleet: str, levers: Mapping[str, object]
) -> tuple[Row, Row]:
    """A row of scenarios, and the fleet's row of fleet_plans."""
    try:
        change = Change.model_validate(levers)
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        cure = " Write 99% as 0.99." * (flag == "confidence")
        raise InputError(f"--{flag}: {problem['msg']}.{cure}") from None
    folder = results_folder(root)
    if not (folder / "record_checks.parquet").exists():
        raise InputError(f"An earlier carbarn made the results in {root}. Run `carbarn run` first.")
    unopened = {path.stem: path for path in folder.glob("*.parquet")}
    with closing(duckdb.connect(config={**NO_EXTENSIONS, "temp_directory": ""})) as db:
        db.execute("set enable_progress_bar = false")

        def ask(query: str, parameters: Mapping[str, object]) -> pa.Table:
            for name in unopened.keys() & set(re.findall(r"\w+", query)):
                db.execute(f"create view {name} as from {parquet_sql(unopened.pop(name))}")
            return db.sql(query, params=parameters).to_arrow_table()

        fleets = sized_fleets(ask, settings)
        if fleet in fleets:
            return scenario_row(fleets[fleet], change), fleets[fleet].plan
        known = ask("select fleet from fleets", {})["fleet"].to_pylist()
    if fleet in known:
        raise InputError(
            f"Fleet {fleet} has no size to start from. Set required under [fleet.{fleet}] and run "
            "again; `carbarn run --verbose` says what else it lacks."
        )
    raise InputError(f'The results have no fleet "{fleet}".{suggestion(fleet, known)}')
