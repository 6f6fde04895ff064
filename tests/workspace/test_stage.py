from contextlib import closing

import duckdb
import pytest

from carbarn.errors import CheckError
from carbarn.settings import Settings
from carbarn.workspace.folders import Workspace
from carbarn.workspace.pieces import Piece
from carbarn.workspace.run_context import Run
from carbarn.workspace.stage import Stage


@pytest.fixture
def open_stage(tmp_path):
    return lambda: closing(Stage(Run(Workspace(tmp_path), Settings(), 1, "", ())))


def pieces_of(query):
    return lambda db: [Piece(query, lambda: db.sql(query).to_arrow_table())]


def test_a_query_waits_for_a_table_that_is_being_written(open_stage):
    with open_stage() as stage:
        stage.write_aside("numbers", pieces_of("from range(2000000)"))
        assert stage.value("select count(*) from numbers") == 2_000_000


def test_a_write_that_fails_aside_stops_the_run_and_any_retry(open_stage):
    with open_stage() as stage, pytest.raises(duckdb.Error, match="full"):
        stage.write_aside("numbers", pieces_of("select error('full')"))
        stage.finish_writing()
    with open_stage() as retry, pytest.raises(CheckError, match="numbers could not be written"):
        retry.finish_writing()
