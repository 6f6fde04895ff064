"""Database sources, against SQLite and a real PostgreSQL and MariaDB."""

import sqlite3
import tempfile
from datetime import datetime, timedelta
from urllib.parse import quote

import duckdb
import pytest
import sqlalchemy as sa

from carbarn.errors import InputError, PassingError
from carbarn.ingest import bookmark as bookmarks
from carbarn.ingest.database import fetch_batch
from carbarn.settings.sources import Source
from tests.database_servers import PASSWORD
from tests.feeds import Feed
from tests.machine import carbarn_process, free_port
from tests.simulated_orders import month_of_orders

SETTINGS = """
    [[source]]
    kind = "work_orders"
    url_env = "EAM_URL"
    query = "select * from orders where vehicle_id like 'bus%' and order_id <> ':none';"
    changed_at = "Changed"
    batch_rows = 7
    [source.columns]
    order_id = "WONUM | order_id"
"""


class Database:
    def __init__(self, url):
        self.url, self.engine = url, sa.create_engine(url, poolclass=sa.pool.NullPool)
        self.execute("drop table if exists orders")
        time = "datetime" if self.engine.name == "mysql" else "timestamp"
        self.execute(
            f"create table orders (order_id text, vehicle_id text, started_at {time}, "
            f'ended_at {time}, "Changed" {time})'
        )
        self.insert(*[(*order, order[3]) for order in month_of_orders(1)])

    def execute(self, statement):
        with self.engine.begin() as connection:
            connection.execute(sa.text(statement.replace(":", r"\:")))

    def insert(self, *rows):
        values = (", ".join("null" if c is None else f"'{c}'" for c in row) for row in rows)
        self.execute(f"insert into orders values ({'), ('.join(values)})")


@pytest.fixture
def database(database_url):
    return Database(database_url)


@pytest.fixture(autouse=True)
def short_look_back(monkeypatch):
    """So that these few rows are not all fetched every time."""
    monkeypatch.setattr(bookmarks, "LOOK_BACK_ROWS", 4)


def only(*kinds):
    return pytest.mark.parametrize("database_url", kinds, indirect=True)


@pytest.fixture
def fetch(tmp_path):
    """Returns the order ids in the next batch."""
    bookmark = None

    def next_batch(query="select * from orders", changed_at="Changed"):
        nonlocal bookmark
        source = Source(kind="work_orders", url_env="EAM_URL", query=query, changed_at=changed_at)
        has_rows, moved, _ = fetch_batch(
            source, bookmark, tmp_path / "batch.parquet", tmp_path / "fetched"
        )
        bookmark = moved if has_rows else bookmark
        rows = duckdb.connect().execute(f"select order_id from '{tmp_path}/batch.parquet'")
        return sorted(row[0] for row in rows.fetchall())

    return next_batch


def test_only_changes_are_fetched_and_they_replace_what_was_there(agency, database):
    database.insert(
        ("open", "bus0", "2024-02-01 08:00:00", None, "2024-02-01 08:00:00"),
        ("w7", "bus1", "2024-01-12 08:00:00", "2024-01-12 10:00:00", "2024-01-12 10:00:00"),
        ("w7", "bus1", "2024-01-12 10:00:00", "2024-01-12 12:00:00", "2024-01-12 12:00:00"),
    )
    agency.settings(SETTINGS).run()
    assert agency.value("select count(*) from work_orders") == 34

    change = "update orders set \"Changed\" = '2024-02-03 09:00:00', ended_at = "
    database.execute(change + "'2024-02-02 17:00:00' where order_id = 'open'")
    database.execute(change + "'2024-01-12 15:00:00' where ended_at = '2024-01-12 12:00:00'")
    agency.run()
    agency.run()

    assert agency.column("select rows_read from loads order by load_id") == [35, 3]
    assert agency.value("select count(*) from work_orders") == 34
    assert agency.column(
        "select started_at || ' to ' || ended_at from work_orders "
        "where order_id in ('open', 'w7') order by order_id"
    ) == [
        "2024-02-01 08:00:00 to 2024-02-02 17:00:00",
        "2024-01-12 08:00:00 to 2024-01-12 15:00:00",
    ]


def test_late_commits_ties_blanks_and_mistyped_years_lose_no_row(database, fetch):
    times = ("bus0", "2024-02-01 08:00:00", "2024-02-01 09:00:00")
    database.insert(("a", *times, "2024-02-02 00:10:00"), ("typo", *times, "2204-02-02 00:00:00"))
    assert len(fetch()) == 34
    assert fetch() == []
    database.insert(
        ("blank", *times, None),
        ("late", *times, "2024-02-01 23:50:00"),
        ("next", *times, "2024-02-20 00:00:00"),
        ("tie", *times, "2024-02-02 00:10:00"),
    )
    assert fetch() == ["blank", "late", "next", "tie"]
    assert fetch() == []


@only("postgresql")
@pytest.mark.parametrize(
    "stamp",
    [
        '"Changed"::date',
        "\"Changed\" at time zone 'America/Chicago'",
        'extract(epoch from "Changed")::numeric',
        'int8send(extract(epoch from "Changed")::bigint)',
    ],
)
def test_changed_at_may_be_a_date_a_zoned_time_a_number_or_a_row_version(database, fetch, stamp):
    query = f"select *, {stamp} as version from orders"
    assert len(fetch(query, "version")) == 32
    database.insert(("new", "bus0", "2024-02-01", None, datetime(2024, 2, 1)))
    assert fetch(query, "version") == ["new"]
    assert fetch(query, "version") == []


@only("postgresql")
def test_a_numbered_change_that_commits_late_or_runs_far_ahead_loses_nothing(database, fetch):
    query = 'select *, extract(epoch from "Changed")::bigint as version from orders'
    times = ("bus0", "2024-02-01", None)
    database.insert(("far", *times, "2999-01-01"))
    assert len(fetch(query, "version")) == 33
    with database.engine.begin() as slow:
        slow.exec_driver_sql(
            "update orders set \"Changed\" = '2024-02-01' where order_id = '1-0-0'"
        )
        database.insert(("quick", *times, "2024-02-02"))
        assert fetch(query, "version") == ["quick"]
    assert fetch(query, "version") == ["1-0-0"]
    # One from before the look-back shows in the count of rows.
    database.insert(("very late", *times, "2023-01-01"))
    assert "very late" in fetch(query, "version")


@only("sqlite")
def test_everything_is_fetched_each_week_or_when_the_list_of_rows_is_lost(
    database, fetch, monkeypatch, tmp_path
):
    assert (len(fetch()), fetch()) == (32, [])
    next_week = bookmarks.utc_now() + timedelta(days=7, minutes=1)
    with monkeypatch.context() as later:
        later.setattr(bookmarks, "utc_now", lambda: next_week)
        assert len(fetch()) == 32
    assert fetch() == []
    (fetched,) = (tmp_path / "fetched").iterdir()
    fetched.write_bytes(fetched.read_bytes()[:-8])
    assert (len(fetch()), fetch()) == (32, [])


def test_rows_that_are_deleted_or_drop_out_of_the_query_are_gone(tmp_path, database):
    database.insert(*[(name, "bus0", "2023-12-01 08:00:00", None, "2023-12-01") for name in "ab"])
    feed = Feed(tmp_path / "agency", SETTINGS)
    assert len(feed.records().orders()) == 34
    database.execute("delete from orders where order_id in ('a', '1-3-2')")
    database.execute("update orders set vehicle_id = 'truck' where order_id = 'b'")
    numbers = {number for (number,) in feed.records().orders("order_id")}
    assert numbers == {order[0] for order in month_of_orders(1)} - {"1-3-2"}


def as_it_stands(database):
    with database.engine.connect() as connection:
        rows = connection.exec_driver_sql("select order_id, started_at, ended_at from orders")
        return sorted(tuple(str(c or "").removesuffix(" 00:00:00") for c in row) for row in rows)


def as_followed(feed):
    return feed.records().orders("order_id", "started_at", "ended_at")


@only("sqlite")
@pytest.mark.parametrize("number", ["9", "N/A", ""])
def test_a_mistyped_date_that_is_put_right_leaves_one_order(tmp_path, database, number):
    database.insert((number, "bus0", "2023-02-20 08:00:00", "2023-02-20 09:00:00", "2024-02-01"))
    feed = Feed(tmp_path / "agency", SETTINGS)
    feed.records()
    database.execute(
        "update orders set started_at = '2024-01-20 08:10:00', ended_at = '2024-01-20 09:30:00', "
        f"\"Changed\" = '2024-02-02' where order_id = '{number}'"
    )
    assert [o[1:] for o in as_followed(feed)] == [o[1:] for o in as_it_stands(database)]


@pytest.mark.parametrize(
    "edits",
    [
        [
            "delete from orders where order_id = '1-3-1'",
            "insert into orders values ('9', 'bus0', '2024-01-09 07:00:00', null, '2023-01-01')",
        ],
        ["update orders set ended_at = '2024-01-30 11:00:00' where order_id = '1-3-1'"],
        ["delete from orders where started_at = '2024-02-01 08:00:00'"],
    ],
    ids=["a deletion and a late row", "an unstamped edit", "a line of a recent order"],
)
def test_changes_that_no_stamp_shows_have_everything_fetched(database, fetch, edits):
    for hour in ("08", "09"):
        times = (f"2024-02-01 {hour}:00:00", f"2024-02-01 {hour}:59:00")
        database.insert(("8", "bus1", *times, "2024-02-02"))
    assert (len(fetch()), fetch()) == (34, [])
    for edit in edits:
        database.execute(edit)
    assert fetch() == [order[0] for order in as_it_stands(database)]


@only("sqlite")
def test_a_number_that_comes_round_again_leaves_purged_history_alone(tmp_path, database):
    database.insert(*[(n, "bus0", f"2023-01-0{n}", f"2023-01-1{n}", "2023-02-01") for n in "12345"])
    feed = Feed(tmp_path / "agency", SETTINGS)
    feed.records()
    database.execute("delete from orders where started_at < '2024-01-01'")
    feed.records()
    database.insert(("1", "bus0", "2024-02-01 08:00:00", None, "2024-02-02"))
    assert len(as_followed(feed)) == 32 + 5 + 1


@only("sqlite", "mariadb")
def test_zero_dates_are_blanks(tmp_path, database, fetch):
    zero = "0000-00-00 00:00:00"
    database.insert(("9", "bus0", "2024-02-01 08:00:00", zero, zero))
    database.insert(("10", "bus1", "2024-02-01 08:00:00", None, "2024-00-00 00:00:00"))
    assert ("9", "2024-02-01 08:00:00", "") in as_followed(Feed(tmp_path / "agency", SETTINGS))
    assert (len(fetch()), fetch()) == (34, [])
    database.execute("update orders set ended_at = '2024-02-01 09:00:00' where order_id = '9'")
    assert fetch() == ["9"]


def test_columns_of_any_name_and_type_have_a_checksum(database, fetch):
    quoted = database.engine.dialect.identifier_preparer.initial_quote
    query = f"select orders.*, 0.5 as {quoted}% done: a{quoted}, null as export from orders"
    assert (len(fetch(query)), fetch(query)) == (32, [])


@only("mariadb")
def test_mariadbs_faults_are_told_apart_and_never_show_the_password(database, fetch, monkeypatch):
    port, written = sa.make_url(database.url).port, quote(PASSWORD, safe="")
    for url, kind in [
        (database.url.replace(f":{port}/", f":{free_port()}/"), PassingError),
        (database.url.replace(written, written + "x"), InputError),
        (database.url.removesuffix("eam") + "absent", InputError),
    ]:
        monkeypatch.setenv("EAM_URL", url)
        with pytest.raises(kind) as raised:
            fetch()
        assert "tr0lley" not in str(raised.value)


@only("sqlite")
def test_purged_history_still_counts_and_is_named(tmp_path, database):
    feed = Feed(tmp_path / "agency", SETTINGS)
    feed.records()
    database.execute("delete from orders where started_at < '2024-01-07'")
    records = feed.records()
    assert (len(records.orders()), records.kinds) == (32, ["before_span"])


@only("postgresql")
def test_infinity_is_open_and_a_small_batch_at_midnight_utc_keeps_its_offset(tmp_path, database):
    database.execute(
        "alter table orders alter started_at type timestamptz, alter ended_at type timestamptz"
    )
    feed = Feed(tmp_path / "agency", f'timezone = "America/Chicago"\n{SETTINGS}')
    feed.records()
    database.insert(("new", "bus0", "2024-02-01 00:00+00", "infinity", "2024-02-01"))
    assert ("new", "2024-02-01", "", "False") in feed.records().orders(
        "order_id", "started_at", "ended_at", "is_dates_only"
    )


@only("sqlite")
def test_a_busy_sqlite_database_is_tried_again(database, fetch, tmp_path, monkeypatch):
    monkeypatch.setenv("EAM_URL", f"{database.url}?timeout=0")
    writer = sqlite3.connect(tmp_path / "eam.db")
    writer.execute("begin exclusive")
    with pytest.raises(PassingError):
        fetch()
    writer.close()


def test_postgresql_down_behind_a_unix_socket_is_tried_again(fetch, monkeypatch):
    with tempfile.TemporaryDirectory() as empty:
        monkeypatch.setenv("EAM_URL", f"postgresql+psycopg://eam@/eam?host={empty}")
        with pytest.raises(PassingError):
            fetch()


def test_without_changed_at_everything_is_fetched(database, fetch):
    assert len(fetch(changed_at=None)) == len(fetch(changed_at=None)) == 32


@only("sqlite")
def test_times_as_text_that_does_not_sort_are_refused(database, fetch):
    database.execute("update orders set Changed = '12/31/2023'")
    with pytest.raises(InputError, match="can't be put in order"):
        fetch()


@only("sqlite")
def test_bad_rows_cost_no_good_ones(agency, database):
    def order(name, hour, changed):
        return (name, "bus0", "2024-02-01 20:00:00", f"2024-02-01 {hour + 12}:00:00", changed)

    agency.settings(SETTINGS).run()
    database.insert(order("backwards", 7, "2024-02-02"))
    agency.run()
    assert agency.value("select count(*) from rejects") == 1

    database.insert(order("good", 9, "2024-03-01"))
    database.insert(*[order(f"bad{n}", 7, "2024-03-20") for n in range(30)])
    with pytest.raises(InputError, match="would be rejected"):
        agency.run()
    database.execute("delete from orders where order_id like 'bad%'")
    agency.run()
    assert agency.value("select count(*) from work_orders where order_id = 'good'") == 1


@only("postgresql")
def test_faults_are_told_apart_and_never_show_the_password(database, fetch, monkeypatch):
    port, written = sa.make_url(database.url).port, quote(PASSWORD, safe="")
    for url, kind, cause in [
        (database.url.replace(f":{port}/", f":{free_port()}/"), PassingError, "refused"),
        (database.url.replace(written, written + "x"), InputError, "authentication failed"),
        (database.url.replace("/postgres", "/absent"), InputError, "does not exist"),
        (database.url.replace(written, PASSWORD), InputError, "%40"),
        (database.url.replace("+psycopg", "+pg8000"), InputError, "no driver"),
        (database.url.replace("://", ":"), InputError, "not a SQLAlchemy URL"),
    ]:
        monkeypatch.setenv("EAM_URL", url)
        with pytest.raises(kind, match=cause) as raised:
            fetch()
        assert "tr0lley" not in str(raised.value)
        assert raised.value.__context__ is None


def test_a_wrong_query_is_the_users_to_mend(database, fetch):
    with pytest.raises(InputError, match="ordres"):
        fetch("select * from ordres")
    with pytest.raises(InputError, match='no column "Chnaged"'):
        fetch(changed_at="Chnaged")
    with pytest.raises(InputError):
        fetch("delete from orders returning *")
    assert len(fetch()) == 32


def test_a_mistyped_sqlite_path_creates_no_file(fetch, tmp_path, monkeypatch):
    monkeypatch.setenv("EAM_URL", f"sqlite:///{tmp_path}/typo.db")
    with pytest.raises(InputError, match="does not exist"):
        fetch()
    assert not (tmp_path / "typo.db").exists()


@only("postgresql")
def test_the_password_is_in_no_output_table_or_file(agency, database, monkeypatch):
    said = []
    for settings, url, exit_code in [
        (SETTINGS.replace("EAM_URL", database.url), database.url, 2),
        (SETTINGS, database.url.replace("eam:", "other:"), 2),
        (SETTINGS, database.url, 0),
    ]:
        monkeypatch.setenv("EAM_URL", url)
        result = carbarn_process("run", "-w", agency.settings(settings).root)
        assert result.returncode == exit_code, result.stderr
        said += [result.stdout, result.stderr, agency.cli("status", "--json").output]
    assert agency.column("select status from runs") == ["failed", "failed", "succeeded"]

    tables = [str(agency.rows(f"from {table}")) for table in agency.column("show tables")]
    files = [
        path.read_bytes().decode("latin-1") for path in agency.root.rglob("*.*") if path.is_file()
    ]
    assert not [text[:80] for text in said + tables + files if "tr0lley" in text]
