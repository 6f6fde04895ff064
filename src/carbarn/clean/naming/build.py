"""The order in which the rules of naming run."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from carbarn.clean.naming.learning import Learner
from carbarn.ingest.loading import fingerprint
from carbarn.readers.labels import fold, tidy_id
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file, sql_text

LEAST_TERM_RECORDS = 5
BATCH_ROWS = 20_000
HAS_WORDS = """
    select exists (from warehouse.work_orders_rows
            where subsystem is not null or operation is not null or description is not null)
        or exists (from warehouse.failures_rows)"""
CODED = """
    from hinted_texts where code is not null and trim(words) <> ''
        and not regexp_full_match(code, 'other|misc.*|unknown|general|none|n/?a|\\W*')"""
# A fixed choice, so that only a change in the coded rows changes what is learnt.
LESSONS = """
    select words, min(hint) as hint, arg_max(code, (records, code)) as code
    from coded_texts group by words order by md5(words) limit 10000"""
NO_NAMES = pa.schema(
    dict.fromkeys(("fingerprint", "text", "named", "named_by", "term"), pa.string())
    | {"is_surely_fault": pa.bool_()}
).empty_table()


def write_names(stage: Stage) -> None:
    """Without any code or text, named_orders is left empty, which saves reading the orders."""
    has_words = stage.value(HAS_WORDS)
    stage.write("fault_names", NO_NAMES)
    if has_words:
        stage.build("fault_texts")
        if stage.value("from fault_texts where code is null limit 1"):
            _name_texts(stage)
    orders = sql_file("named_orders").replace("{work_orders}", sql_file("work_orders"))
    stage.store("named_orders", orders + ("" if has_words else " limit 0"))
    stage.define("named_failures")
    stage.build("fault_reports")
    stage.build("fault_terms")


def _name_texts(stage: Stage) -> None:
    from carbarn.clean.naming.words import PATTERNS, subsystem_of

    stage.build("read_texts", PATTERNS)
    found = stage.execute("select distinct phrase from read_texts").fetchall()
    phrases = pa.array([phrase for (phrase,) in found], pa.string())
    hints = pa.array([phrase and subsystem_of(phrase) for (phrase,) in found], pa.string())
    stage.write("phrase_hints", pa.table({"phrase": phrases, "hint": hints}))
    stage.execute("create view hinted_texts as from read_texts join phrase_hints using (phrase)")
    stage.execute(f"create view coded_texts as {CODED}")
    lessons = stage.relation(LESSONS).to_arrow_table().to_pydict()
    learner = Learner(lessons["words"], lessons["hint"], lessons["code"])
    uncoded = f"select *, {_setting_sql(stage)} as setting from hinted_texts where code is null"
    stage.store("uncoded_texts", uncoded)
    if learner.least_confidence is None:
        stage.execute(
            "create view judged_texts as select *, null::varchar as learned from uncoded_texts"
        )
    else:
        schema = pq.read_schema(stage.path("uncoded_texts"))
        schema = schema.append(pa.field("learned", pa.string()))
        with pq.ParquetWriter(stage.path("judged_texts"), schema) as writer:
            for batch in _with_learned(stage, learner):
                writer.write_batch(batch)
        stage.expose("judged_texts", stage.path("judged_texts"))
    stage.build("fault_names", {"least_term_records": LEAST_TERM_RECORDS})


def _with_learned(stage: Stage, learner: Learner) -> Iterator[pa.RecordBatch]:
    with pq.ParquetFile(stage.path("uncoded_texts")) as texts:
        for batch in texts.iter_batches(BATCH_ROWS):
            names = learner.names(batch["words"].to_pylist(), batch["hint"].to_pylist())
            yield batch.append_column("learned", pa.array(names, pa.string()))


def _setting_sql(stage: Stage) -> str:
    """A source's own patterns match its whole text, or a term and so each of its spellings."""
    cases = []
    for source in stage.settings.source:
        for name, patterns in source.values.get("subsystem", {}).items():
            folded = [fold(tidy_id(pattern)) for pattern in patterns]
            any_of = "|".join(".*".join(map(re.escape, p.split("*"))) for p in folded)
            cases.append(
                f"when fingerprint = {sql_text(fingerprint(source, stage.settings))} and ("
                f"regexp_full_match(lower(text), {sql_text(any_of)}) "
                f"or term in ({', '.join(map(sql_text, [*folded, '']))})) "
                f"then {sql_text(fold(name).rstrip('.'))}"
            )
    return f"case {' '.join(cases)} end" if cases else "null::varchar"
