"""Where database drivers differ: which faults will pass, checksums, and odd times."""

import sqlite3
import zlib
from datetime import date
from typing import Any

import sqlalchemy as sa

MYSQL = ("mysql", "mariadb")
# SQLSTATE classes: the connection, a rollback, resources, a shutdown, the system; and timeouts.
PASSING_STATES = ("08", "40", "53", "55P03", "57", "58", "HYT")
PASSING_SQLITE = {sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_IOERR}
# Too many connections, a shutdown, a lock's timeout, a deadlock, and the ways to lose a server.
PASSING_MYSQL = {1040, 1053, 1205, 1213, 2002, 2003, 2005, 2006, 2013}
# Starting or stopping, the end of the channel, the listener, and python-oracledb's own.
PASSING_ORACLE = ("ORA-0103", "ORA-01089", "ORA-031", "ORA-121", "ORA-125", "DPY-4011", "DPY-6005")


def will_pass(error: sa.exc.SQLAlchemyError, engine: sa.Engine) -> bool:
    """Whether a later try may succeed with nothing mended."""
    if not isinstance(error, sa.exc.DBAPIError):
        return isinstance(error, sa.exc.TimeoutError)
    fault: Any = error.orig
    first = fault.args[0] if fault.args else None
    if error.connection_invalidated:
        return True
    if isinstance(fault, sqlite3.Error):
        return getattr(fault, "sqlite_errorcode", 0) & 0xFF in PASSING_SQLITE
    if state := _sqlstate(fault, first, engine.driver):
        return state.startswith(PASSING_STATES)
    if engine.name in MYSQL and isinstance(first, int):
        return first in PASSING_MYSQL
    if code := getattr(first, "full_code", None):
        return str(code).startswith(PASSING_ORACLE)
    is_of_connection = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
    return is_of_connection and not (engine.driver == "psycopg" and _refused_login(engine, fault))


def _sqlstate(fault: Any, first: Any, driver: str) -> str | None:
    if driver == "pyodbc":
        return str(first)
    if isinstance(first, dict):
        return first.get("C")
    return getattr(fault, "sqlstate", None) or getattr(fault, "pgcode", None)


def _refused_login(engine: sa.Engine, fault: Exception) -> bool:
    """libpq has no code for a failure to connect, but can tell whether the server is up."""
    from psycopg import conninfo, pq

    options = engine.dialect.create_connect_args(engine.url)[1]
    options.pop("context", None)
    answer = pq.PGconn.ping(conninfo.make_conninfo(**options).encode())
    # A server that is only full answers as one that refuses the login, but for its words.
    is_full = "too many c" in str(fault) or "connection slots" in str(fault)
    return answer in (pq.Ping.OK, pq.Ping.NO_ATTEMPT) and not is_full


def row_checksum(connection: sa.Connection, names: list[str], changed_at: str) -> Any:
    """SQL for a 32-bit number that changes with a row of the subquery `export`."""
    database, quoted = connection.engine.name, connection.dialect.identifier_preparer.quote
    columns = list(map(quoted, names))
    if database == "sqlite":
        driver: Any = connection.connection.driver_connection
        driver.create_function("crc32", 1, zlib.crc32)
    as_literals = " || ".join(f"quote({column})" for column in columns)
    # Taken one by one, columns of different collations can't clash.
    each_crc = ", ".join(f"coalesce(crc32({column}), '')" for column in columns)
    by_database = {
        "postgresql": "hashtext(row(export.*)::text)",
        "sqlite": f"crc32(cast({as_literals} as blob))",
        **dict.fromkeys(MYSQL, f"crc32(concat_ws(',', {each_crc}))"),
        "mssql": f"cast(binary_checksum({', '.join(columns)}) as bigint)",
        # It has no checksum of a whole row that takes every type.
        "oracle": f"nvl(ora_hash({quoted(changed_at)}), 0)",
    }
    # The names are escaped for the driver already, and would be again.
    return sa.literal_column(by_database.get(database, "0").replace("%%", "%"))


def allow_endless_times(connection: sa.Connection) -> None:
    """PostgreSQL's infinity means "not yet", and psycopg would refuse the whole query for one."""
    if connection.engine.driver != "psycopg":
        return
    from psycopg import DataError, adapt, postgres

    class Tolerant(adapt.Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self.usual = usual[oid](oid, context)

        def load(self, data: Any) -> Any:
            try:
                return self.usual.load(data)
            except DataError:
                # Any other is a mistyped year, which is rejected as such.
                return None if bytes(data).endswith(b"infinity") else date(9000, 6, 15)

    driver: Any = connection.connection.driver_connection
    oids = [postgres.types[name].oid for name in ("date", "timestamp", "timestamptz")]
    usual = {oid: driver.adapters.get_loader(oid, Tolerant.format) for oid in oids}
    for oid in oids:
        driver.adapters.register_loader(oid, Tolerant)
