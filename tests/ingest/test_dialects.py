from datetime import datetime

import pytest

from carbarn.errors import InputError
from carbarn.readers import delimited as delimited_reader
from carbarn.readers.user_table import read_user_table
from carbarn.settings import Settings
from tests import dialects

KINDS = ["work_orders", "failures", "odometer", "vehicles"]


def assert_read_back(loaded, records):
    def as_read(row, name):
        value = row["covariates"][name] if name == "model" else row[name]
        return datetime.combine(value, datetime.min.time()) if name == "entered_on" else value

    assert loaded.rejects == []
    assert loaded.rows_read == len(records)
    assert [{name: as_read(row, name) for name in records[0]} for row in loaded.rows] == [
        {name: "two lines" if value == "two\nlines" else value for name, value in record.items()}
        for record in records
    ]


@pytest.mark.parametrize("form", dialects.FORMS)
def test_each_form_gives_the_records_that_were_written(load, form):
    for kind in KINDS:
        records = dialects.random_records(kind, seed=1)
        assert_read_back(load(dialects.FORMS[form](records), kind), records)


@pytest.mark.parametrize("seed", range(80))
def test_random_records_in_random_dialects(load, seed):
    kind = KINDS[seed % 4]
    records = dialects.random_records(kind, seed)
    assert_read_back(load(dialects.random_dialect(records, seed), kind), records)


@pytest.mark.parametrize("form", dialects.FORMS)
def test_user_tables_take_each_form_too(tmp_path, form):
    records = [{"vehicle_id": i, "odometer": 1000.5 + n} for n, i in enumerate(dialects.IDS * 7)]
    (path := tmp_path / "table").write_bytes(dialects.FORMS[form](records))
    rows = read_user_table(path, Settings(), text=["vehicle_id"], numbers=["odometer"])
    assert [row.values for row in rows] == records


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,price\na,1\n", "no column cost; its headers are name, price"),
        ("name,cost\na,1\nb,dear\n", 'line 3: cost is "dear"'),
        ("name,cost\na,\n", "line 2: cost is blank"),
        ("name,cost\na,1,5\n", "line 2: it has more cells"),
        ("name;cost\na;1.234\n", "decimal"),
    ],
)
def test_a_bad_user_table_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "prices.csv").write_text(text)
    with pytest.raises(InputError, match=f"prices.csv.*{message}"):
        read_user_table(path, Settings(), text=["name"], numbers=["cost"], required=["cost"])


@pytest.mark.parametrize("odd_every", [7, 450, 10_000])
def test_arrow_and_the_line_reader_agree_on_rows_and_lines(load, monkeypatch, odd_every):
    monkeypatch.setattr(delimited_reader, "STRETCH_BYTES", 3000)
    monkeypatch.setattr(delimited_reader, "BLOCK_ROWS", 50)
    text, lines, rejected = "vehicle_id,started_at,ended_at,operation\n", [], []
    for number in range(1, 2000):
        oddity = number // odd_every % 4 if number % odd_every == 0 else None
        text += "\n" * (oddity == 0)
        (rejected if oddity in (2, 3) else lines).append(text.count("\n") + 1)
        operation = {1: '"a\nb"', 2: "a,b", 3: '"unclosed'}.get(oddity, '"x, y"')
        text += f"{number},2024-01-01 08:00,2024-01-01 09:00,{operation}\n"
    loaded = load(text)
    assert loaded.column("line") == lines
    assert [reject["line"] for reject in loaded.rejects] == rejected


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Замена тормозных колодок"),
        ("cp932", "ブレーキの交換"),
        ("gbk", "更换刹车片和轮胎"),
    ],
)
def test_other_code_pages_are_read_and_the_choice_is_told(load, encoding, text):
    content = f"vehicle_id,started_at,ended_at,operation\n1,2024-01-01,,{text}\n".encode(encoding)
    guessed, told = load(content), load(content, encoding=encoding)
    assert guessed.column("operation") == told.column("operation") == [text]
    assert "set encoding" in guessed.notes[0]
    assert told.notes == []
