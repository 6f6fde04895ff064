import csv
import io
import json
import shutil
from pathlib import Path

import pytest

HEIMANN = Path(__file__).parents[2] / "sample_data" / "heimann"
INPUT, RUNS = HEIMANN / "INPUT.DAT", HEIMANN / "RUNS.DAT"
RUN_2 = ("--units", 3, "--arrivals-per-hour", 500, "--service-per-hour", 300, "--mcbf", 1000)


def hour(agency, *arguments):
    result = agency.cli("gates", *arguments, "--format", "json")
    assert result.exit_code == 0, result.output
    return [row for row in json.loads(result.stdout) if row["minutes"] == 60]


def test_the_table_gives_percentages_and_both_costs(agency):
    words = " ".join(agency.cli("gates", INPUT).stdout.split())
    assert "60 2.9016% 97.0984%" in words
    assert "Total 26684.06 28375.50" in words


def test_heimanns_four_runs_from_one_file(agency):
    rows = hour(agency, RUNS)
    assert [round(row["trouble_percent"], 4) for row in rows] == [2.9016, 9.0128, 1.2418, 1.2418]
    totals = [row["published_total_cost"] for row in rows]
    assert totals == pytest.approx([28375.50, None, 30536.33, 30841.96], abs=0.005)


def test_csv_has_a_row_for_each_length(agency):
    result = agency.cli("gates", INPUT, "--minutes", 45, "--minutes", 180, "--format", "csv")
    assert [row["minutes"] for row in csv.DictReader(io.StringIO(result.stdout))] == ["45", "180"]


def test_options_override_the_file_or_stand_in_for_it(agency):
    (repaired,) = hour(agency, INPUT, "--repair-minutes", 12)
    assert round(repaired["trouble_percent"], 4) == 1.0204
    assert round(hour(agency, *RUN_2)[0]["trouble_percent"], 4) == 9.0128
    assert hour(agency, INPUT, "--no-costs")[0]["total_cost"] is None


def test_saved_inputs_give_the_same_answer(agency, tmp_path):
    saved = tmp_path / "DATA.DAT"
    first = hour(agency, INPUT, "--repair-minutes", 7.5, "--spares-percent", 7, "--save", saved)
    assert hour(agency, saved) == first
    (off_peak,) = hour(agency, saved, "--repair-minutes", 9999)
    assert off_peak["total_cost"] == first[0]["total_cost"]


def test_saving_one_record_back_keeps_the_others(agency):
    copy = shutil.copy(RUNS, agency.root)
    hour(agency, copy, "--record", 2, "--mcbf", 2000, "--save", copy)
    assert [row["mcbf"] for row in hour(agency, "RUNS.DAT")] == [9999, 2000, 3000, 3000]


def test_too_few_units_is_certain_trouble(agency):
    assert hour(agency, INPUT, "--units", 1)[0]["trouble_percent"] == 100
    assert "needs 2 working gates" in agency.cli("gates", INPUT, "--units", 1).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--units", 3), "also give --arrivals-per-hour, --service-per-hour, --mcbf"),
        ((*RUN_2, "--unit-cost", 5), "also give --life-years"),
        ((INPUT, "--mcbf", "nan"), "--mcbf"),
        ((RUNS, "--record", 5), "holds 4 records"),
        (("ABSENT.DAT",), "ABSENT.DAT can't be read"),
    ],
)
def test_bad_input_exits_2_with_the_cure(agency, arguments, message):
    result = agency.cli("gates", *arguments)
    assert result.exit_code == 2
    assert message in " ".join(result.output.split())
