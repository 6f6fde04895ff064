"""The work_orders table, in pieces of consecutive stored rows, which new exports leave alone."""

from collections.abc import Iterator
from functools import partial

import pyarrow as pa

from carbarn.workspace.pieces import Piece
from carbarn.workspace.stage import Stage, arrow_schema
from carbarn.workspace.warehouse import Connection, fetch_rows, sql_file

# Pieces end between blocks of this many row_ids, once they have enough rows. A correction has one
# piece written again, and each piece costs a query.
BLOCK_BITS = 14
PIECE_ROWS = 225_000


def write_work_orders(stage: Stage) -> None:
    stage.execute(f"create or replace view orders_to_publish as {sql_file('work_orders')}")
    stage.write_aside("work_orders", _pieces)


def _pieces(db: Connection) -> Iterator[Piece]:
    schema = arrow_schema("work_orders")

    def rows(first_block: int, last_block: int) -> pa.Table:
        first, after = first_block << BLOCK_BITS, last_block + 1 << BLOCK_BITS
        query = f"from orders_to_publish where row_id >= {first} and row_id < {after}"
        return db.sql(query).to_arrow_table().select(schema.names).cast(schema)

    blocks = fetch_rows(
        db,
        f"select row_id >> {BLOCK_BITS} as block, count(*) as orders, "
        "sum(hash(*columns(*))) as digest from orders_to_publish group by block order by block",
    )
    if not blocks:
        yield Piece("empty", schema.empty_table)
    first = orders = digest = 0
    for block in blocks:
        first = first if orders else block["block"]
        orders, digest = orders + block["orders"], digest + block["digest"]
        if orders >= PIECE_ROWS or block is blocks[-1]:
            yield Piece(f"{orders} {digest}", partial(rows, first, block["block"]))
            orders = digest = 0
