"""After any sequence of exports, the records are the source's, or a warning names the doubt.

CARBARN_TESTS_FEED_SEEDS=50 tries more sequences.
"""

import os
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd
import pytest
import sqlalchemy as sa

from carbarn.ingest import bookmark
from tests.agency import ORDERS_SOURCE, Agency
from tests.feeds import Feed
from tests.refresh.simulated_source import VEHICLES, WINDOW, Source
from tests.simulated_orders import month_of_orders

SEEDS = range(int(os.environ.get("CARBARN_TESTS_FEED_SEEDS", "1")))
NIGHTS = 5
ALL_EDITS = ("end", "start", "vehicle", "cancel", "reopen", "delete")
NO_DELETES = ALL_EDITS[:-1]
KEEP = 'keep.status = ["open", "closed"]\n'
COMPLETE = "complete = true\n"
UNNUMBERED = "vehicle_id, started_at, ended_at, category, status, version"
NUMBERED = f"order_id, {UNNUMBERED}"
DOUBTS = {"missing_records", "missing_open_orders", "deletion_withheld", "maybe_corrected"}
DOUBTS |= {"backdated_orders"}


class Habit(NamedTuple):
    shape: str
    settings: str
    edits: tuple
    has_numbers: bool = True
    # Whether its exports say enough to tell the source's state.
    is_telling: bool = True


HABITS = {
    "full": Habit("full", COMPLETE, ALL_EDITS),
    "full, filtered": Habit("full", KEEP, NO_DELETES),
    "full, unnumbered": Habit("full", COMPLETE + KEEP, ALL_EDITS, has_numbers=False),
    "full, not declared": Habit("full", "", ALL_EDITS, has_numbers=False, is_telling=False),
    "window of starts": Habit("starts", COMPLETE, ALL_EDITS),
    "window of ends": Habit("ends", COMPLETE + KEEP, ALL_EDITS, has_numbers=False),
    "window, not declared": Habit("starts", KEEP, ALL_EDITS, is_telling=False),
    "changes": Habit("changes", "", ("end", "start", "cancel", "reopen")),
    "full, years mistyped": Habit("full", COMPLETE, ("end", "delete", "year")),
    "changes, years mistyped": Habit("changes", "", ("end", "year")),
    "changes, filtered": Habit("changes", KEEP, ("end", "vehicle", "cancel", "reopen")),
}


def as_source_has_them(records):
    orders = records.tables["latest_orders"]
    return sorted(
        (int(o["vehicle_id"]), str(o["started_at"]), str(o["ended_at"] or ""), o["category"])
        for o in orders
    )


def assert_true(records, source, is_telling=True):
    found, truth = as_source_has_them(records), source.truth()
    ids = {order["vehicle_id"] for order in records.tables["latest_orders"]}
    assert len(ids) == len(set(map(int, ids)))
    # Nothing may be lost, and every order too many must be counted in a warning.
    assert sorted(set(truth) - set(found)) == [], records.warnings
    doubts = {"deletion_withheld"} if is_telling else DOUBTS
    messages = [w["message"] for w in records.warnings if w["kind"] in doubts]
    doubted = sum(int(next(filter(str.isdigit, message.split()))) for message in messages)
    assert len(found) - len(truth) <= doubted, f"{set(found) - set(truth)} {records.warnings}"


def nightly_export(source, habit, changed):
    is_exported = {
        "full": lambda order: True,
        "starts": lambda order: order.start > source.now - WINDOW,
        "ends": lambda order: (order.end or source.now) > source.now - WINDOW,
        "changes": lambda order: order.number in changed,
    }[habit.shape]
    return source.export(filter(is_exported, source.orders.values()), habit.has_numbers)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", HABITS)
def test_exports_leave_the_sources_records_and_so_does_a_rebuild(name, seed, tmp_path):
    habit = HABITS[name]
    source, feed = (
        Source(f"{name} {seed}", habit.edits),
        Feed(tmp_path, ORDERS_SOURCE + habit.settings),
    )
    dice = source.dice
    naming = dice.choice(["orders-{now:%Y-%m-%d}.csv", "orders.csv", "{code}.csv"])
    feed.drop("first.csv", source.export(source.orders.values(), habit.has_numbers)).records()
    delayed, edited_on = None, dice.randrange(1, NIGHTS)
    for night in range(NIGHTS):
        if night == edited_on:
            # The first file is then claimed by no pattern.
            (feed.root / "inbox/first.csv").unlink()
            files = '["inbox/orders*", "inbox/????????.csv", "inbox/mistake.csv"]'
            feed.settings(ORDERS_SOURCE.replace('"inbox/*"', files) + habit.settings)
        source.has_zeros &= dice.random() > 0.15
        text = nightly_export(source, habit, source.pass_a_day())
        file = naming.format(now=source.now, code="".join(dice.choices("abcdefg", k=8)))
        mishap = dice.choice([None, None, "late", "cut", "mistake"])
        # A late list of changes can be put in its place only by its name.
        can_be_late = "now" in naming or ("code" in naming and habit.shape != "changes")
        if mishap == "late" and can_be_late and not delayed and night < NIGHTS - 1:
            delayed = file, text
            continue
        if mishap == "cut":
            feed.drop(file, text[: dice.randrange(len(text) // 2, len(text))]).records()
        records = feed.drop(file, text).records()
        if is_out_of_order := bool(delayed):
            records, delayed = feed.drop(*delayed).records(), None
        if mishap == "mistake":
            other = Source(dice.random(), ALL_EDITS)
            feed.drop(
                "mistake.csv", other.export(other.orders.values(), habit.has_numbers)
            ).records()
            records = feed.withdraw("mistake.csv").records()
        # With no date in its name and no order left open, a late export may be a new one.
        if "maybe_older" in records.kinds:
            assert is_out_of_order and "code" in naming
        else:
            assert_true(records, source, habit.is_telling)
        if habit.is_telling and not (mishap or is_out_of_order):
            assert {w["kind"] for w in records.warnings if w["severity"] != "detail"} <= {
                "not_reopened"
            }
    assert feed.records(rebuild=True) == records


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("edit", ["start", "vehicle", "both"])
def test_a_list_of_changes_without_numbers_doubles_no_order_in_silence(edit, seed, tmp_path):
    source, feed = Source(f"{edit} {seed}", [edit]), Feed(tmp_path)
    feed.drop("0.csv", source.export(source.orders.values(), has_numbers=False))
    for night in range(1, NIGHTS):
        changed = map(source.orders.get, sorted(source.pass_a_day()))
        records = feed.drop(f"{night}.csv", source.export(changed, has_numbers=False)).records()
        assert_true(records, source, is_telling=False)
    assert ("backdated_orders" if edit == "both" else "maybe_corrected") in records.kinds
    assert feed.records(rebuild=True) == records


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("database_url", "columns", "changed_at"),
    [
        ("sqlite", NUMBERED, 'changed_at = "version"'),
        ("sqlite", UNNUMBERED, 'changed_at = "version"'),
        ("sqlite", NUMBERED, ""),
        ("postgresql", NUMBERED, 'changed_at = "version"'),
        ("mariadb", NUMBERED, 'changed_at = "version"'),
    ],
    ids=["changes", "changes, unnumbered", "whole", "postgresql", "mariadb"],
    indirect=["database_url"],
)
def test_a_database_leaves_its_own_records(
    database_url, columns, changed_at, seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(bookmark, "LOOK_BACK_ROWS", 30)
    settings = f'[[source]]\nkind = "work_orders"\nurl_env = "EAM_URL"\n{changed_at}\n'
    feed, unused = Feed(tmp_path / "agency"), ""
    source = Source(f"{database_url[:5]} {columns} {changed_at} {seed}", (*ALL_EDITS, "year"))
    dice, version, changed = source.dice, 1000, set(source.orders)
    engine = sa.create_engine(database_url, poolclass=sa.pool.NullPool)
    texts = (sa.Column(name, sa.Text) for name in NUMBERED.split(", ")[:-1])
    orders = sa.Table("orders", sa.MetaData(), *texts, sa.Column("version", sa.Integer))
    orders.drop(engine, checkfirst=True)
    orders.create(engine)
    for _ in range(NIGHTS + 1):
        with engine.begin() as db:
            for number in sorted(changed):
                db.execute(orders.delete().where(orders.c.order_id == f"{number:05}"))
                # Now and then a change commits late, or very late, or is stamped far ahead.
                version += 1
                stamp = version + dice.choices([0, -12, -900, 10**9], [30, 3, 1, 0.3])[0]
                if order := source.orders.get(number):
                    db.execute(orders.insert().values((*source.cells(order), stamp)))
        if dice.random() < 0.4:
            unused = "" if unused else ", 1 as unused"
        feed.settings(f'{settings}query = "select {columns}{unused} from orders"')
        assert_true(records := feed.records(), source)
        assert not records.warnings
        changed = source.pass_a_day()
    assert as_source_has_them(feed.records(rebuild=True)) == as_source_has_them(records)


def test_corrections_that_may_be_doubled_make_the_size_doubtful_until_the_cure(tmp_path):
    def export(orders):
        rows = (f"{vehicle},{start},{end}\n" for _, vehicle, start, end in orders)
        return "vehicle_id,started_at,ended_at\n" + "".join(rows)

    def checked():
        feed.run()
        return feed.rows("from record_checks where name = 'open_questions'")[0]

    def size():
        return feed.value("select fleet_size from fleet_sizes where is_recommended")

    fleet = "[fleet.all]\nrequired = 15\n"
    orders = [order for month in range(1, 13) for order in month_of_orders(month, 20, 30)]
    feed = Feed(tmp_path / "fed", ORDERS_SOURCE + fleet).drop("orders.csv", export(orders))
    feed.records()
    later = timedelta(days=3, minutes=5)
    # The first week is left alone, since no export shows a change from before its span.
    for n in range(1, len(orders), 2):
        orders[n] = (*orders[n][:2], orders[n][2] + later, orders[n][3] + later)
    feed.drop("orders.csv", export(orders[1::2]))
    check = checked()
    assert (check["outcome"], "complete = true" in check["cure"]) == ("failed", True)
    assert feed.value("select trust from fleet_plans") == "doubtful"
    doubled = size()

    feed.settings(ORDERS_SOURCE + COMPLETE + fleet)
    # So many deletions are believed only of two exports in a row.
    feed.drop("orders.csv", export(orders)).records()
    feed.drop("orders.csv", export(orders[::-1]))
    assert checked()["outcome"] == "passed"
    assert (feed.value("select count(*) from work_orders"), size() < doubled) == (len(orders), True)


def test_published_results_equal_a_fresh_workspaces_in_every_kind_of_record(tmp_path):
    kinds = ("work_orders", "failures", "odometer", "vehicles")
    settings = "".join(
        f'[[source]]\nkind = "{k}"\nfiles = "inbox/{k}.csv"\n{COMPLETE}' for k in kinds
    )
    fed, fresh = (
        Agency(tmp_path / name).settings(f"{settings}[fleet.all]\nrequired = 18") for name in "ab"
    )

    def write_exports(agency):
        calls = [source.cells(o) for o in source.orders.values() if o.category == "road_call"]
        days = range((source.now - datetime(2024, 3, 1)).days)
        buses = [f"{bus:0{5 * source.has_zeros}}" for bus in range(1, VEHICLES)]
        texts = {
            "work_orders": source.export(source.orders.values()),
            "failures": "vehicle_id,failed_at\n" + "".join(f"{c[1]},{c[2]}\n" for c in calls),
            "odometer": "vehicle_id,read_at,odometer\n"
            + "".join(f"{b},2024-03-{d + 1:02},{100 * d}\n" for d in days for b in buses),
            "vehicles": "vehicle_id\n" + "".join(f"{bus}\n" for bus in buses),
        }
        for kind, text in texts.items():
            agency.file(f"inbox/{kind}.csv", text)
        agency.run()

    source = Source(0, ALL_EDITS)
    for has_zeros in (True, True, False):
        source.pass_a_day()
        source.has_zeros = has_zeros
        write_exports(fed)
    write_exports(fresh)
    for table in ("work_orders", "failures", "vehicles", "spells", "lives", "fits", "fleet_sizes"):
        query = f"from {table} order by all"
        pd.testing.assert_frame_equal(fed.frame(query), fresh.frame(query))
    kinds_of_warning = "select distinct kind from warnings order by all"
    assert fed.column(kinds_of_warning) == fresh.column(kinds_of_warning)
