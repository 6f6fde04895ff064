"""What exports repeat is stored once, and all of it can be had back."""

import gzip
import hashlib
import io
import random
import signal
import sys
import zipfile
from pathlib import Path

import duckdb
import openpyxl
import pytest
import xlsxwriter

from carbarn.clean.versions import applying
from carbarn.ingest import deltas, loading, packed_files
from carbarn.ingest.archive import Archive
from carbarn.ingest.repeats import Repeats
from carbarn.workspace.warehouse import fetch_rows, open_warehouse
from tests.agency import ORDERS_SOURCE
from tests.feeds import Feed
from tests.kills import refresh_until
from tests.old_workspaces import write_nightly
from tests.refresh.simulated_source import Source

SETTINGS = ORDERS_SOURCE + 'complete = true\nkeep.category = ["corrective", "road_call"]\n'
EDITS = ("end", "start", "cancel", "delete")


def nightly(count):
    source = Source(7, EDITS)
    for _ in range(count):
        source.pass_a_day()
        yield f"orders-{source.now:%Y-%m-%d}.csv", source.export(source.orders.values())


def stored(feed, query):
    with duckdb.connect(feed.root / "warehouse.duckdb") as db:
        return db.execute(query).fetchall()


def files_given_back(feed):
    with open_warehouse(feed.workspace) as db:
        archive = Archive(db, feed.root / "restored")
        contents = [archive.copy_of(v["file_id"]).read_bytes() for v in archive.versions()[::-1]][
            ::-1
        ]
        assert [hashlib.sha256(c).hexdigest() for c in contents] == [
            v["sha256"] for v in archive.versions()
        ]
    return contents


def rows_by_file(feed):
    """Each file's rows with their lines, as if none were shared."""
    with open_warehouse(feed.workspace) as db:
        paths = dict(
            db.execute("select load_id, path from loads join files using (file_id)").fetchall()
        )
        rows = {row.pop("row_id"): row for row in fetch_rows(db, "from work_orders_rows")}
        found = [(paths[row.pop("load_id")], row.pop("line"), str(row)) for row in rows.values()]
        for packed in fetch_rows(db, "from repeats where table_name = 'work_orders_rows'"):
            repeats = Repeats.unpack(packed)
            for line, row_id in zip(
                repeats.lines.tolist(), repeats.stored_ids.tolist(), strict=True
            ):
                found.append((paths[packed["load_id"]], line, str(rows[row_id])))
    return sorted(found)


def fed(root, exports):
    feed = Feed(root, SETTINGS)
    for name, text in exports:
        feed.drop(name, text)
    feed.records()
    return feed


@pytest.mark.parametrize("chunk_bytes", [2_000, deltas.CHUNK_BYTES])
def test_versions_are_stored_as_differences_and_come_back_byte_for_byte(
    tmp_path, monkeypatch, chunk_bytes
):
    monkeypatch.setattr(deltas, "CHUNK_BYTES", chunk_bytes)
    exports = list(nightly(9))
    feed = fed(tmp_path, exports)
    assert files_given_back(feed) == [text.encode() for _, text in exports]
    assert [
        base for (base,) in stored(feed, "select base_file_id from files order by file_id")
    ] == [*(None, 1, 1, 3, 1, 5, 5, 7, 1)]
    sizes = stored(
        feed, "select sum(octet_length(zstd)) from file_pieces group by file_id order by file_id"
    )
    assert sum(size for (size,) in sizes[1:]) < 4 * sizes[0][0]


def as_workbook(text):
    with xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        header, *lines = text.splitlines()
        # Newest first, so that every row moves each night.
        for number, line in enumerate([header, *reversed(lines)]):
            sheet.write_row(number, 0, line.split(","))
    return packed.getvalue()


def as_zip(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("órdenes/today", content)
    return packed.getvalue()


def members(content):
    if content.startswith(b"\x1f\x8b"):
        return members(gzip.decompress(content))
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: members(archive.read(name)) for name in archive.namelist()}


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: gzip.compress(text.encode()),
        as_zip,
        as_workbook,
        lambda text: as_zip(as_workbook(text)),
    ],
    ids=["gzip", "zip", "workbook", "zipped workbook"],
)
def test_packed_files_are_stored_as_differences_and_read_again(tmp_path, pack):
    source, exports = Source(7, EDITS), []
    for night in range(204):
        source.pass_a_day()
        if night >= 200:
            exports.append((f"{night}", source.export(source.orders.values())))
    packed = [(name, pack(text)) for name, text in exports]
    feed, plain = fed(tmp_path / "packed", packed), fed(tmp_path / "plain", exports)
    later = "select sum(octet_length(zstd)) from file_pieces where file_id > 1"
    assert stored(feed, later)[0][0] < len(packed[0][1]) / 8

    with open_warehouse(feed.workspace) as db:
        archive = Archive(db, feed.root / "restored")
        back = [archive.copy_of(file_id).read_bytes() for file_id in (4, 3, 2, 1)][::-1]
    assert list(map(members, back)) == [members(content) for _, content in packed]
    for each in (feed, plain):
        each.settings(SETTINGS + 'vehicle_prefix = "x"')
    assert feed.records().orders() == plain.records().orders()


def test_odd_and_damaged_workbooks_lose_nothing(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["B3"], workbook.active["C9"] = 'row r="7" t="s"><v>0', "=B3"
    workbook.save(sound := tmp_path / "sound")
    assert packed_files.unpack(sound, tmp_path / "contents", 1e9, 1e9)
    packed_files.pack(tmp_path / "contents", tmp_path / "back")
    assert members((tmp_path / "back").read_bytes()) == members(sound.read_bytes())
    assert not packed_files.unpack(sound, tmp_path / "contents", 1_000, 1e9)
    assert not packed_files.unpack(sound, tmp_path / "contents", 1e9, 10)
    sound.write_bytes(sound.read_bytes()[:-40])
    assert not packed_files.unpack(sound, tmp_path / "contents", 1e9, 1e9)


def test_a_rejected_row_is_stored_once_and_listed_for_each_export(tmp_path):
    exports = [(name, f"{text}0,1,never,,corrective,open\n") for name, text in nightly(3)]
    feed = fed(tmp_path, exports)
    assert stored(feed, "select count(*) from rejected_rows") == [(1,)]
    feed.withdraw(exports[0][0]).run()
    assert feed.rows("select file, line from rejects where record like '%never%'") == [
        {"file": f"inbox/{name}", "line": text.count("\n")} for name, text in exports[1:]
    ]
    assert feed.column("select rows_rejected from loads order by file") == [0, 1, 1]


def test_unlike_files_are_stored_whole(tmp_path):
    rng = random.Random(0)
    one, other = tmp_path / "one", tmp_path / "other"
    one.write_bytes(rng.randbytes(20_000))
    other.write_bytes(rng.randbytes(20_000))
    assert (deltas.have_much_in_common(one, one), deltas.have_much_in_common(one, other)) == (
        True,
        False,
    )


def test_rows_are_stored_once_and_keep_their_lines_when_their_first_file_is_withdrawn(tmp_path):
    exports = list(nightly(4))
    feed = fed(tmp_path / "all", exports)
    for table, columns in (
        ("work_orders_rows", "order_id, started_at, ended_at, status"),
        ("set_aside_rows", "order_id, moment"),
    ):
        ((rows, distinct),) = stored(
            feed, f"select count(*), count(distinct ({columns})) from {table}"
        )
        assert rows == distinct > 0
    alone = [rows_by_file(fed(tmp_path / name, [(name, text)])) for name, text in exports]
    assert rows_by_file(feed) == sorted(row for rows in alone for row in rows)

    before = feed.records()
    for name, _ in exports[0], exports[2]:
        feed.withdraw(name)
    assert rows_by_file(feed) == sorted(alone[1] + alone[3])
    assert feed.records().orders() == before.orders()
    assert feed.withdraw(exports[0][0], undo=True).records().orders() == before.orders()


@pytest.fixture
def applied(monkeypatch):
    """The files that each run has applied to the rows' states."""
    files, apply = [], applying._Applier._apply
    monkeypatch.setattr(
        applying._Applier, "_apply", lambda self, e: (files.append(e.file), apply(self, e))
    )
    return files


def test_a_run_applies_only_new_exports_unless_the_saved_states_are_unsound(tmp_path, applied):
    *earlier, (name, text) = nightly(4)
    feed = fed(tmp_path, earlier)
    applied.clear()
    records = feed.drop(name, text).records()
    assert applied == [f"inbox/{name}"]

    states = feed.workspace.private / "versions" / "work_orders.parquet"
    whole = states.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole[:60] + bytes(8) + whole[68:]):
        states.write_bytes(damaged)
        applied.clear()
        assert (feed.records(), len(applied)) == (records, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_kill_after_kill_while_storing_and_applying_an_export(tmp_path):
    *earlier, last = nightly(3)
    feed, spared = fed(tmp_path / "killed", earlier), fed(tmp_path / "spared", [*earlier, last])
    feed.drop(*last)
    writers = ("ingest/archive", "ingest/repeats", "ingest/deltas", "clean/versions/row_states")
    # Each run gets further, having less left to do, until one has written the states.
    states = feed.workspace.private / "versions" / "work_orders.parquet"
    before, kills = states.read_bytes(), 0
    while states.read_bytes() == before:
        exit_code, _ = refresh_until(feed.root, 60 + 14 * kills, 0.002 * (kills % 2), writers)
        kills += exit_code == -signal.SIGKILL
        assert exit_code in (0, -signal.SIGKILL)
    assert kills >= 5
    assert feed.records() == spared.records() == feed.records(rebuild=True)
    assert (files_given_back(feed), rows_by_file(feed)) == (
        files_given_back(spared),
        rows_by_file(spared),
    )


def test_nightly_exports_of_format_1_are_all_kept_and_now_follow_their_source(tmp_path):
    with zipfile.ZipFile(Path(write_nightly.__file__).with_name("format-1-nightly.zip")) as archive:
        archive.extractall(tmp_path)
    feed = Feed(tmp_path, write_nightly.SETTINGS)
    count = "select count(*) from work_orders_rows"
    ((rows_before,),), records = stored(feed, count), feed.records()
    exports = [
        (source := night).export(night.orders.values()).encode() for night in write_nightly.nights()
    ]
    assert [content for content in files_given_back(feed) if content in exports] == exports
    assert stored(feed, count)[0][0] < rows_before / 3

    def truth():
        return [(f"{vehicle:05}", start, end) for vehicle, start, end, _ in source.truth()]

    assert (records.orders(), len(records.tables["roster"])) == (truth(), 28)
    source.pass_a_day()
    assert (
        feed.drop("orders.csv", source.export(source.orders.values())).records().orders() == truth()
    )
    assert len(feed.withdraw("mistake.csv", undo=True).records().orders()) == len(truth()) + 1


def test_rows_of_format_1_still_count_where_todays_settings_cannot_read_their_files(tmp_path):
    with zipfile.ZipFile(Path(write_nightly.__file__).with_name("format-1-nightly.zip")) as archive:
        archive.extractall(tmp_path)
    feed = Feed(tmp_path, write_nightly.SETTINGS.replace("keep.status", "keep.state"))
    feed.drop("new.csv", "vehicle_id,started_at,ended_at,state\nnew,2024-04-01,2024-04-02,closed\n")
    ((orders,),) = stored(feed, "select count(distinct order_id) from work_orders_rows")
    records = feed.records()
    assert (len(records.orders()), "read_as_before" in records.kinds) == (orders + 1, True)


def test_an_unexpected_error_in_a_reader_refuses_that_file_alone(tmp_path, monkeypatch):
    def failing(file, *arguments):
        if b"odd" in file.read_bytes():
            raise RecursionError("maximum recursion depth exceeded")
        return open_sheets(file, *arguments)

    open_sheets = loading.open_sheets
    monkeypatch.setattr(loading, "open_sheets", failing)
    feed = Feed(tmp_path).drop("a.csv", "vehicle_id,started_at,ended_at\n1,2024-01-01,2024-01-02\n")
    feed.drop("b.csv", "vehicle_id,started_at,ended_at\nodd,2024-01-01,2024-01-02\n")
    result = feed.cli("run")
    assert (result.exit_code, feed.value("select count(*) from work_orders")) == (2, 1)
    assert "inbox/b.csv" in result.stderr
    assert "RecursionError" in result.stderr

    monkeypatch.undo()
    assert (len(feed.records().orders()), len(feed.records(rebuild=True).orders())) == (1, 2)
