import pytest

from carbarn.errors import InputError
from carbarn.gates.dat_files import read_records, write_records

SIX = "3\n500.\n300.\n1000.\n9999.\n0\n"
COSTS = "1\n23000.\n10\n10.\n5.5\n4100.\n36.\n15.66\n2300000\n"
FOURTEEN = "3\n2627.\n1500.\n10000.\n8.\n" + COSTS
FIFTEEN = "3\n2627.\n1500.\n10000.\n9999.\n" + COSTS + "12.\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "INPUT.DAT"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_records(path)

    return read


def test_records_of_every_length_in_one_file(read):
    fourteen, six, fifteen = read(FOURTEEN + SIX + FIFTEEN)
    assert list(six.values()) == [3, 500, 300, 1000, 9999]
    assert (fourteen["repair_minutes"], fourteen["passengers_per_year"]) == (8, 2_300_000)
    assert "off_peak_repair_minutes" not in fourteen
    assert (fifteen["spares_percent"], fifteen["off_peak_repair_minutes"]) == (5.5, 12)


@pytest.mark.parametrize(
    "content",
    [
        FIFTEEN.replace("\n", "\r\n") + "\x1a\0\0left over in the sector",
        FIFTEEN.replace("\n", "\r"),
        FIFTEEN.replace("\n", " ,\n\n"),
        FIFTEEN.replace("10000.", "   1.0D4"),
        FIFTEEN.replace("2627.", "2627.\t2,627 arrivals per hour"),
        ("# Gare du Nord, entrée\n" + FIFTEEN).encode("cp1252"),
        FIFTEEN.encode("utf-8-sig"),
        FIFTEEN.encode("utf-16"),
        FIFTEEN.encode("utf-16-be"),
    ],
)
def test_however_it_was_saved(read, content):
    assert read(content) == read(FIFTEEN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FIFTEEN.replace("2627.", "2,627"), r"line 2 \(the arrival rate"),
        (FIFTEEN.replace("2300000", "2.3 million"), r"line 14 \(the annual passenger volume"),
        (FIFTEEN.replace("10000.", "nan"), r"line 4 \(the MCBF"),
        (FIFTEEN.replace("10000.", "1e999"), r"line 4 \(the MCBF"),
        (FIFTEEN.replace("1500.", "0"), r"line 3 \(the service rate"),
        (SIX.replace("3\n", "2.5\n"), r"line 1 \(the number of units.*whole number"),
        (SIX + "\n" + SIX.replace("\n0\n", "\n2\n"), r"line 13 of record 2 \(the cost flag"),
        (FIFTEEN.removesuffix("12.\n"), r"line 15 \(the off-peak repair time.*missing"),
        ("\n", "is empty"),
    ],
)
def test_a_bad_line_is_named_by_number_and_meaning(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_fifteenth_line_left_over_is_no_new_record(read):
    (record,) = read(FOURTEEN + "12.\n")
    assert record["repair_minutes"] == 8


def test_saving_writes_the_originals_format(read, tmp_path):
    write_records(tmp_path / "OUT.DAT", read(FOURTEEN + SIX + FIFTEEN))
    expected = (FOURTEEN + SIX + FIFTEEN).replace("\n", "\r\n")
    assert (tmp_path / "OUT.DAT").read_bytes() == expected.encode()
