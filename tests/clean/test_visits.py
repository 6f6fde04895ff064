"""Lines under one order number are downtime only while they last."""

import pytest

from tests.feeds import Feed

HEADER = "order_id,vehicle_id,started_at,ended_at\n"
FIRST, SECOND = "2024-01-02 08:00,2024-01-02 12:00", "2024-01-05 09:00,2024-01-06 10:00"
BOTH = "2024-01-02 08:00,2024-01-06 10:00"


def export(*lines):
    return HEADER + "".join(f"{number},A,{times}\n" for number, times in lines)


def downtime(feed):
    return [f"{a[:16]},{b[:16]}" for a, b in feed.records().orders("started_at", "ended_at")]


@pytest.mark.parametrize(
    ("lines", "visits"),
    [
        ([(7, FIRST), (7, SECOND)], [FIRST, SECOND]),
        (
            [(7, FIRST), (7, "2024-01-03 03:00,2024-01-03 09:00")],
            ["2024-01-02 08:00,2024-01-03 09:00"],
        ),
        ([(7, BOTH), (7, FIRST), (7, SECOND)], [FIRST, SECOND]),
        ([(7001, BOTH), ("7001-1", FIRST), ("7001-2", SECOND)], [FIRST, SECOND]),
        (
            [(7, "2024-01-02 08:00,"), (7, FIRST), (7, "2024-01-05 09:00,")],
            [FIRST, "2024-01-05 09:00,"],
        ),
        ([(7, BOTH), (7, FIRST)], [BOTH]),
        ([(7, BOTH), (8, FIRST), (9, SECOND)], [FIRST, BOTH, SECOND]),
    ],
    ids=[
        *("reopened", "a night's pause", "parent", "parent of numbered children", "open parent"),
        *("a parent that outlasts its child", "orders that are not kin"),
    ],
)
def test_an_order_is_out_only_during_its_visits(tmp_path, lines, visits):
    assert downtime(Feed(tmp_path).drop("a.csv", export(*lines))) == visits


@pytest.mark.parametrize("placeholder", ["N/A", "sin número", "999999"])
def test_a_placeholder_makes_no_repair_a_version_of_another(tmp_path, placeholder):
    feed = Feed(tmp_path).drop("a.csv", export((placeholder, FIRST)))
    assert downtime(feed.drop("b.csv", export((placeholder, SECOND)))) == [FIRST, SECOND]


@pytest.mark.parametrize("overlaps", [False, True])
def test_a_reopening_in_the_next_export_replaces_no_visit(tmp_path, overlaps):
    earlier, later = "2023-12-20 07:00,2023-12-20 09:00", "2024-01-20 07:00,2024-01-20 10:00"
    first_export = [(6, earlier), (7, FIRST), *[(7, SECOND)] * overlaps]
    feed = Feed(tmp_path).drop("a.csv", export(*first_export))
    feed.drop("b.csv", export((7, SECOND), (8, later)))
    assert downtime(feed) == [earlier, FIRST, SECOND, later]
