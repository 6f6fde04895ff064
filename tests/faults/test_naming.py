import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

LOG = '[[source]]\nkind = "failures"\nfiles = "inbox/*"\n'


def names(agency, texts, codes=None, settings=""):
    """Each text's subsystem and its source. Every report is on a vehicle of its own."""
    log = {"vehicle_id": [f"V{n:05}" for n in range(len(texts))], "failed_at": "2024-03-01 08:00"}
    log |= {"description": texts, "subsystem": codes}
    agency.settings(LOG + settings).file("inbox/log.csv", pd.DataFrame(log))
    agency.summary = agency.run()
    rows = agency.rows("select subsystem, subsystem_source from failures order by vehicle_id")
    return [tuple(row.values()) for row in rows]


def test_the_trades_words_name_a_fault_and_denials_and_places_do_not(agency):
    named = {
        "break pr. leak": "brakes",
        "Tranny slipping": "transmission",
        "coolent leak": "cooling",
        "A/C n/w": "hvac",
        "brake light out": "electrical",
        "No oil leaks, rear door sticks": "doors",
        "brakes checked OK; flat tyre": "tires",
        "no heat": "hvac",
    }
    unnamed = ["No leaks", "no coolant leaks", "parked at the brake shop", "", "故障", "N/A"] * 5
    unnamed += ["door " * 1000, "wobbles"]
    expected = [(name, "words") for name in named.values()] + [("unspecified", None)] * len(unnamed)
    assert names(agency, [*named, *unnamed]) == expected


def test_a_term_joins_its_spellings_and_its_pasted_line_names_them_all(agency):
    texts = ["S.T", "s t", "S.T-2", "ST", "s.t again", "LNP"]
    assert names(agency, texts) == [("st", "term")] * 5 + [("unspecified", None)]
    assert agency.rows("select term, faults from fault_terms")[0] == {"term": "st", "faults": 5}
    assert '[source.values.subsystem] st = ["st"]' in agency.summary
    pasted = '[source.values.subsystem]\nstarting = ["st"]'
    assert names(agency, texts, settings=pasted)[:5] == [("starting", "setting")] * 5


def test_the_record_goes_before_patterns_and_patterns_before_words(agency):
    patterns = '[source.values.subsystem]\nramps = ["*DOOR (ramp)*"]'
    found = names(agency, ["door (ramp) stuck"] * 2 + ["door"], ["Body", "", ""], patterns)
    assert found == [("body", "record"), ("ramps", "setting"), ("doors", "words")]


@pytest.mark.parametrize("is_random", [False, True])
def test_coded_rows_teach_only_what_cross_validation_supports(agency, is_random):
    random, own = np.random.default_rng(1), {"c1": "zorb", "c2": "quill", "c3": "door"}
    codes = list(own) * 40
    noise = [f"w{letter}" for letter in "abcdefghijklmnopqrst"]
    texts = [" ".join([*random.choice(noise, 4), own[code]]) for code in codes]
    codes = list(random.permutation(codes)) if is_random else codes
    asked = ["wa wb wc the zorb", "wa wb wc door", "wa wb wc flat tire"]
    found = names(agency, texts + asked, codes + [""] * 3)[-3:]
    taught = [("c1", "learned"), ("c3", "learned")]
    untaught = [("unspecified", None), ("doors", "words")]
    assert found == [*(untaught if is_random else taught), ("tires", "words")]


def test_scikit_learn_is_not_loaded_without_coded_rows(agency):
    agency.settings(LOG).file("inbox/a.csv", "vehicle_id,failed_at,operation\n1,2024-03-01,door\n")
    code = "import carbarn, sys; carbarn.run(sys.argv[1]); assert 'sklearn' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, agency.root], check=True)
    assert agency.value("select subsystem from failures") == "doors"


@pytest.mark.parametrize(
    ("coded", "least_named", "least_right"), [(0, 0.65, 0.82), (0.3, 0.8, 0.88)]
)
def test_denvers_notes(agency, real_data, coded, least_named, least_right):
    """The labels are model-labelled. January was read in writing the words, and is not scored."""
    notes = pd.read_csv(real_data / "denver-breakdowns/first-quarter-2017.csv")
    notes = notes.dropna(subset="system").reset_index()
    is_coded = np.random.default_rng(0).random(len(notes)) < coded
    found = names(agency, notes["description"], notes["system"].where(is_coded))
    given = pd.Series([name for name, _ in found])[~is_coded & (notes["occurred"] >= "2017-02")]
    named = given[given != "unspecified"]
    right = (named == notes["system"][named.index]).mean()
    print(f"named {len(named) / len(given):.1%} of {len(given)}, {right:.1%} right")
    assert len(named) / len(given) >= least_named and right >= least_right
