"""Identities that results must meet. If one fails, the last results stay."""

from carbarn.errors import CheckError
from carbarn.workspace import catalog
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_union

ROUNDING = 1e-9


def check(stage: Stage) -> None:
    built = [table for table in catalog.tables().values() if stage.path(table.name).exists()]
    for name in catalog.tables().keys() - {table.name for table in built}:
        stage.write(name, [])
    results = stage.rows(sql_union("checks"))
    for kind, sentence, fault in (
        (
            "share",
            "Probabilities lie within 0 and 1",
            f"not {{}} between -{ROUNDING} and 1 + {ROUNDING}",
        ),
        ("number", "Numbers are finite", "not isfinite({})"),
    ):
        counts = [
            f"select '{table.name}' as name, count(*) as n from {table.name} "
            f"where {' or '.join(faults)}"
            for table in built
            if (faults := [fault.format(f'"{c.name}"') for c in table.columns if c.type == kind])
        ]
        faulty = [row for row in stage.rows(" union all by name ".join(counts)) if row["n"]]
        where = f" (not in {', '.join(row['name'] for row in faulty)})" if faulty else ""
        results.append({"name": sentence + where, "violations": sum(row["n"] for row in faulty)})
    if failed := [row for row in results if row["violations"]]:
        listed = "; ".join(f"{row['name']}: {row['violations']} break it" for row in failed)
        raise CheckError(
            f"The new results failed a check, so the last results stay. {listed}. "
            "Try `carbarn run --rebuild`; if that fails too, it is a fault in carbarn."
        )
    stage.write("checks", results)
