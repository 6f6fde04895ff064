"""Pick the version of each record that counts, among all that exports have given.

Each export is applied in turn to the stored rows: its rows count, and earlier rows that it
replaces or deletes stop counting. Their states are kept, so a run applies only new exports.
"""

import numpy as np
import pyarrow as pa

from carbarn.clean.versions.applying import bring_up_to_date
from carbarn.clean.versions.caveats import warn_of_caveats, warn_of_order_numbers
from carbarn.clean.versions.exports import list_exports
from carbarn.clean.versions.row_states import NUMBER_LIFE_DAYS
from carbarn.clean.versions.spellings import (
    Spellings,
    match_spellings,
    name_active_vehicles,
    name_vehicles,
)
from carbarn.record_kinds import KINDS, Kind
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

VERSIONED = [kind for kind in KINDS if KINDS[kind].has_versions]
SHARED_COLUMNS = ("vehicle_id", "order_id", "fleet", "is_at_midnight", "status")
LOAD_FACTS = "recency, fingerprint, source_fleet"


def write_latest_versions(stage: Stage) -> None:
    stage.execute(f"set variable ids_are_exact = {stage.settings.match_ids == 'exact'}")
    stage.execute(f"create or replace macro number_life_days() as {NUMBER_LIFE_DAYS}")
    stage.execute(sql_file("identity_macros"))
    # Activity logs are long, and only latest_activity reads them.
    kinds = (item for item in KINDS.items() if item[0] != "activity")
    records = " union all by name ".join(_under_common_names(*item) for item in kinds)
    stage.execute(
        f"create or replace view stored_rows as {sql_file('stored_rows')}".format(records=records)
    )
    exports = list_exports(stage)
    spellings = match_spellings(stage, exports)
    with_states = []
    for kind in VERSIONED:
        of_kind = [export for export in exports if export.kind == kind]
        # A lone export replaces nothing.
        if len(of_kind) > 1:
            bring_up_to_date(stage, of_kind, spellings)
            with_states.append(kind)
        stage.execute(f"create or replace view counted_{kind} as {_counted(kind, with_states)}")
    name_vehicles(stage, spellings, VERSIONED)
    for kind in VERSIONED:
        _define_current(stage, kind, f"counted_{kind}", spellings)
    for table in ("services", "returns"):
        _define_current(stage, table, f"warehouse.{table}_rows", spellings)

    _write_multi_row_orders(stage)
    _write_latest(stage)
    name_active_vehicles(stage, spellings)
    stage.define("latest_activity")
    warn_of_order_numbers(stage)
    for kind in with_states:
        warn_of_caveats(stage, [export for export in exports if export.kind == kind])


def _under_common_names(name: str, kind: Kind) -> str:
    label = kind.label and f"{kind.label}::varchar"
    renamed = {"started_at": kind.start, "ended_at": kind.end or kind.start, "label": label}
    shared = [c for c in SHARED_COLUMNS if c in kind.columns]
    columns = ", ".join([*shared, *(f"{own} as {new}" for new, own in renamed.items() if own)])
    return f"select '{name}' as kind, load_id, row_id, {columns} from warehouse.{name}_rows"


def _write_latest(stage: Stage) -> None:
    """Each query lists the columns that it has rules for. The others follow from their kind."""

    def build(table: str, kind: str, ruled: str, merge: str | None = None) -> None:
        columns, declared = KINDS[kind].columns, KINDS[kind].fields
        rules = {c: merge or declared[c].of_task_lines for c in columns if c not in ruled.split()}
        fields = ", ".join(f"{rule.format(column)} as {column}" for column, rule in rules.items())
        stage.store(table, sql_file(table).format(fields=fields, columns=", ".join(columns)))

    ruled = "vehicle_id started_at ended_at is_at_midnight is_deferred"
    build("joined_orders", "work_orders", ruled)
    stage.build("list_days")
    stage.build("listed_orders")
    stage.define("latest_orders")
    last = "arg_max({0}, (recency, {0}))"
    build(
        "latest_failures",
        "failures",
        "vehicle_id failed_at subsystem odometer is_at_midnight",
        last,
    )
    build("latest_readings", "odometer", "vehicle_id read_at odometer", last)
    build("roster", "vehicles", "vehicle_id covariates", "arg_max({0}, recency)")
    stage.build("latest_lifetimes")
    stage.build("latest_services")


def _write_multi_row_orders(stage: Stage) -> None:
    stage.define("order_keys")
    # Sorting finds the few keys that repeat in a fifth of the time that grouping takes.
    keys = np.sort(stage.arrays("select own_key from order_keys")["own_key"])
    stage.write("shared_keys", pa.table({"own_key": keys[1:][keys[1:] == keys[:-1]]}))
    found = {
        "has_shared_keys": stage.count("shared_keys") > 0,
        "has_returns": bool(stage.value("from current_returns")),
    }
    stage.build("multi_row_orders", found)


def _counted(kind: str, with_states: list[str]) -> str:
    """The stored rows that count. Other kinds than orders say which export last gave them."""
    rows, states = f"warehouse.{kind}_rows as stored", f"{kind}_states"
    if kind == "work_orders":
        gone = f" anti join (from {states} where is_gone) using (row_id)"
        return f"from {rows}{gone if kind in with_states else ''}"
    if kind not in with_states:
        loads = "join used_loads using (load_id)"
        return f"select stored.*, {LOAD_FACTS}, row_id as place from {rows} {loads}"
    return (
        f"select stored.*, {LOAD_FACTS}, place from {rows} left join {states} using (row_id) "
        "join used_loads on used_loads.load_id = coalesce(last_load, stored.load_id) "
        "where is_gone is not true"
    )


def _define_current(stage: Stage, name: str, rows: str, spellings: Spellings) -> None:
    """The same rows, with one spelling for each vehicle."""
    if spellings.keys:
        rows = (
            "(select spelt.* replace (coalesce(vehicle_name, vehicle_id) as vehicle_id) "
            f"from {rows} as spelt left join vehicle_names using (vehicle_id))"
        )
    stage.execute(f"create or replace view current_{name} as from {rows}")
