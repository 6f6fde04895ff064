"""Workbooks, and pages named as workbooks, read as they look on screen."""

import quopri
from datetime import datetime, timedelta

import pytest

from tests import dialects
from tests.dialects import delimited, xls, xlsx
from tests.simulated_outages import (
    HEADER,
    OUTAGES,
    PLAIN,
    SAP,
    Outage,
    length,
    read_outages,
    split,
    text,
)


def html(rows):
    cells = ("".join(f"<td><font>{cell}&nbsp;</font>" for cell in row) for row in text(rows))
    body = "".join(f"<tr>{row}\n" for row in cells)
    return f"<html><table><tr><td>Report<tr><td><table>{body}</table></table></html>".encode()


def office_xml(rows):
    def cell(value):
        kind = "DateTime" if isinstance(value, datetime) else "String"
        value = f"{value:%FT%T}.000" if kind == "DateTime" else value
        return f'<Cell><Data ss:Type="{kind}">{value}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    body = body.replace("<Row><Cell>", '<Row><Cell ss:Index="2">')
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="A & B"><Table>{body}</Table></Worksheet></Workbook>'
    ).encode("utf-16")


def web_archive(rows):
    return (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="B"\r\n\r\n--B\r\n'
        b"Content-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
        + quopri.encodestring(html(rows))
        + b"\r\n--B--\r\n"
    )


def half_swapped(moment, typed=lambda t: t):
    if moment.day > 12:
        return f"{moment:%d/%m/%Y %H:%M}"
    return typed(moment.replace(month=moment.day, day=moment.month))


def times_as(spell):
    return [HEADER, *([o.bus, spell(o.start), spell(o.end)] for o in OUTAGES)]


def from_1904(moment):
    return (moment - datetime(1904, 1, 1)) / timedelta(days=1)


BY_BUS = sorted(OUTAGES)
GROUPED = [HEADER, *([None if n % 12 else o.bus, *o[1:]] for n, o in enumerate(BY_BUS))]
MERGES = [(1 + 12 * n, 12 + 12 * n, 0, 0) for n in range(6)]
TWO_ROW_HEADER = [
    ["Bus", "Out of service", None, "Back in service", None],
    [None, "Date", "Time", "Date", "Time"],
    *split(SAP, "{:%H:%M}".format)[1:],
]
SHEETS = {
    f"Bus {bus}": [HEADER[1:], *(o[1:] for o in OUTAGES if o.bus == bus)]
    for bus in {outage.bus for outage in OUTAGES}
}
OLD_COPY = [HEADER, *([o.bus, o.start - timedelta(hours=1), o.end] for o in OUTAGES)]
WORKBOOKS = {
    "hidden sheet": lambda w: w({"Old": OLD_COPY, "Orders": PLAIN}, hidden=["Old"]),
    "merged vehicles": lambda w: w({"A": GROUPED}, merges=MERGES),
    "two-row header": lambda w: w(
        {"A": TWO_ROW_HEADER}, merges=[(0, 1, 0, 0), (0, 0, 1, 2), (0, 0, 3, 4)]
    ),
    "1904 serials": lambda w: w({"A": times_as(from_1904)}, from_1904=True),
    "1904 dates": lambda w: w({"A": PLAIN}, from_1904=True),
    "half swapped": lambda w: w({"A": times_as(half_swapped)}),
    "one sheet half swapped": lambda w: w(
        {"A": times_as(half_swapped)[:40], "B": [HEADER, *PLAIN[40:]]}
    ),
    "a sheet for each": lambda w: w(SHEETS | {"Summary": [HEADER[1:], *(o[1:] for o in BY_BUS)]}),
    "stray cell": lambda w: w({"A": GROUPED}, merges=MERGES, strays=[(65_000, 255)]),
}
FILES = {
    **{
        f"{n}, {w.__name__}": (lambda f=f, w=w: f(w))
        for n, f in WORKBOOKS.items()
        for w in (xlsx, xls)
    },
    "last cell of all": lambda: xlsx({"A": PLAIN}, strays=[(1_048_575, 16_383)]),
    "two-row header, csv": lambda: delimited(TWO_ROW_HEADER),
    "merged, saved as csv": lambda: delimited(text(GROUPED)),
    "grouped report": lambda: delimited(
        text([HEADER, *(r for b, *t in GROUPED[1:] for r in [[b, "", ""]] * bool(b) + [["", *t]])])
    ),
    "html": lambda: html(PLAIN),
    "html with rowspan": lambda: html(
        [row[1:] if row[0] is None else row for row in GROUPED]
    ).replace(b"<td><font>41", b'<td rowspan="12"><font>41'),
    "web archive": lambda: web_archive(PLAIN),
    "office xml": lambda: office_xml(PLAIN),
    "xml records": lambda: "<?xml version='1.0'?><all>{}</all>".format(
        "".join(f'<wo bus="{b}"><start>{s}</start><end>{e}</end></wo>' for b, s, e in OUTAGES)
    ).encode(),
    "half swapped, saved as csv": lambda: delimited(
        times_as(lambda t: half_swapped(t, "{:%F %R}".format))
    ),
    "formulas": lambda: "".join(
        ",".join(f'="{cell}"' for cell in [*row, "Brakes, rear"]) + "\n" for row in text(PLAIN)
    ).encode(),
    "quoted formulas": lambda: delimited([[f'="{c}"' for c in row] for row in text(PLAIN)]),
    "a file for each": lambda: dialects.zipped(
        {f"{name[4:]}.csv": delimited(text(rows)) for name, rows in SHEETS.items()}
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_as_it_looks_on_screen(initialised, name):
    loaded = initialised(FILES[name]())
    assert (read_outages(loaded), loaded.causes) == (OUTAGES, [])


def test_dates_in_two_spellings_are_not_taken_for_swapped(initialised):
    rows = times_as(lambda t: f"{t:%d/%m/%Y %H:%M}" if t.day > 12 else t)
    loaded = initialised(xlsx({"A": rows}))
    assert read_outages(loaded) == OUTAGES


def test_a_swap_in_only_some_rows_is_told(initialised):
    loaded = initialised(xlsx({"A": [*times_as(half_swapped)[:45], *PLAIN[45:]]}))
    assert "may have swapped day and month" in loaded.said


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_an_error_is_a_reject_and_a_zero_is_open(initialised, workbook):
    start = datetime(2024, 3, 1, 8)
    odd = [["1", start, "#N/A"], ["#REF!", start, start], ["2", start, dialects.DATED_ZERO]]
    loaded = initialised(workbook({"A": [*PLAIN, *odd]}))
    assert loaded.causes == ["unreadable time", "no vehicle"]
    assert (len(loaded.rows), loaded.rows[-1]["ended_at"]) == (73, None)


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_lengths_in_a_time_format(initialised, workbook):
    rows = length("Downtime", lambda m: [timedelta(minutes=m)])
    assert read_outages(initialised(workbook({"A": rows}))) == OUTAGES


def test_rows_far_down_a_sheet_may_be_shorter_or_longer_than_its_header(initialised):
    rows = [HEADER, *PLAIN[1:] * 3][:200] + [["1", OUTAGES[9].start]] * 2
    loaded = initialised(office_xml([*rows, [*OUTAGES[0], "a jotting"]]))
    assert (len(loaded.rows), loaded.causes) == (202, [])


def test_a_swap_that_was_saved_as_text_is_told_by_its_reversed_orders(initialised):
    firsts = [datetime(2024, month, 12, 20) for month in range(1, 7)]
    outages = [*OUTAGES, *(Outage("1", start, start + timedelta(hours=9)) for start in firsts)]
    rows = [[o.bus, half_swapped(o.start), half_swapped(o.end)] for o in outages]
    loaded = initialised(delimited(text([HEADER, *rows], "%d/%m/%Y %H:%M")))
    assert loaded.notes == ["dates_swapped", "rows_rejected"]
