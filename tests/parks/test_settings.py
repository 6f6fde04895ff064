import pytest

from carbarn.parks.settings import Park, clock_minute

TYPES = {"ULF": {"fleet": "ulf"}}


@pytest.mark.parametrize(
    ("time", "minute"),
    [("6:30", 390), ("06:30:00", 390), ("25:30", 1530), ("12:05 am", 5), ("12:05 P.M.", 725)],
)
def test_times_of_day(time, minute):
    assert clock_minute(time) == minute


@pytest.mark.parametrize(
    ("park", "complaint"),
    [
        ({"types": TYPES}, "required is missing"),
        ({"required": 4, "types": {}}, "add at least one"),
        ({"required": 4, "types": {"Mixed": {"fleet": "ulf"}}}, "rename this type"),
        ({"required": 4, "types": {"ULF": {"owned": 9}}}, "failures is missing"),
        ({"load_chart": {"13:00 pm": 4}, "types": TYPES}, "no time of day"),
        ({"load_chart": {"6:00": 4}, "load_chart_file": __file__, "types": TYPES}, "only one of"),
    ],
)
def test_faulty_settings_are_explained(park, complaint):
    with pytest.raises(ValueError, match=complaint):
        Park.model_validate(park)
