import pytest

FLEETFOCUS = """\
WORK_ORDER_NO,UNIQUE_WORK_ORDER_NO,EQ_EQUIP_NO,DATETIME_OPEN,DATETIME_CLOSED,DATETIME_OUT_SERVICE,\
DATETIME_IN_SERVICE,JOB_TYPE,REAS_FOR_REPAIR_DESC,METER_1_READING,METER_1_LIFE_TOTAL
1,A-1,00175,2024 Mar 01 12:00:00 AM,2024 Apr 01 12:00:00 AM,2024 Mar 14 08:00:00 AM,\
2024 Mar 14 02:00:00 PM,REPAIR,ROAD CALL-TOW,5,5000
1,B-1,00175,2024 Mar 01 12:00:00 AM,2024 Apr 01 12:00:00 AM,2024 Mar 15 08:00:00 AM,\
2024 Mar 15 02:00:00 PM,PM,SCHEDULED,105,5100
"""
MAXIMO = """\
WONUM,ASSETNUM,REPORTDATE,SCHEDSTART,ACTSTART,ACTFINISH,WORKTYPE
A-1,00175,3/1/24 9:00 AM,3/2/24 9:00 AM,3/14/24 8:00 AM,3/14/24 2:00 PM,EM
B-1,00175,3/1/24 9:00 AM,3/2/24 9:00 AM,3/15/24 8:00 AM,3/15/24 2:00 PM,PM
"""
SAP = """\
Notification;Order;Equipment;Created on;Malfunct. start;Start Malfn (T);Malfunct.end;\
Malfunction end;Order Type
A-1;;00175;01.03.2024;14.03.2024;08:00:00;14.03.2024;14:00:00;PM01
B-1;77;00175;01.03.2024;15.03.2024;08:00:00;15.03.2024;14:00:00;PM02
"""
FLEETIO = """\
id,number,vehicle_id,vehicle_name,issued_at,started_at,completed_at,meter_value
9,A-1,00175,Blue,2024-03-01T08:00:00,2024-03-14T08:00:00,2024-03-14T14:00:00,5000
8,B-1,00175,Blue,2024-03-01T08:00:00,2024-03-15T08:00:00,2024-03-15T14:00:00,5100
"""
HOME_MADE = """\
Garage log,,,,
WO #,Coach No,Date In,Date Out,Kind of work
A-1,00175,14-Mar-24 08:00,14-Mar-24 14:00,Breakdown
B-1,00175,15-Mar-24 08:00,15-Mar-24 14:00,Inspection
"""


@pytest.mark.parametrize(
    ("export", "first_category", "first_odometer"),
    [
        (FLEETFOCUS, "road_call", 5000),
        (MAXIMO, "corrective", None),
        (SAP, "corrective", None),
        (FLEETIO, None, 5000),
        (HOME_MADE, "road_call", None),
    ],
    ids=["fleetfocus", "maximo", "sap", "fleetio", "home-made"],
)
def test_init_then_run_reads_downtime_not_paperwork(
    agency, tmp_path, export, first_category, first_odometer
):
    (path := tmp_path / "export 2024-03.csv").write_text(export)
    result = agency.cli("init", path)
    assert (result.exit_code, "set required" in result.output) == (0, True)
    agency.run()
    first, second = agency.rows("from work_orders order by started_at")
    assert (first["vehicle_id"], first["order_id"]) == ("00175", "A-1")
    assert (first["started_at"], first["ended_at"]) == (
        "2024-03-14T08:00:00",
        "2024-03-14T14:00:00",
    )
    assert (first["category"], first["odometer"]) == (first_category, first_odometer)
    assert second["category"] == (first_category and "preventive")
    agency.file("inbox/export 2024-04.csv", export.replace("00175", "00176").replace("-1", "-2"))
    assert "Loaded inbox/export 2024-04.csv" in agency.run()


def test_each_sheet_of_a_workbook_gets_its_own_kind(agency, tmp_path):
    from tests.dialects import xlsx

    sheets = {
        "Shop": [["Bus", "Down", "Back"], *[[1, "2024-03-14 08:00", "2024-03-15 08:00"]] * 2],
        "Calls": [["Bus", "Date", "System"], *[[1, "2024-03-14", "Doors"]] * 2],
        "Miles": [["Bus", "Date", "Hubometer"], [1, "2024-03-01", 10], [1, "2024-03-20", 900]],
        "List": [["Bus", "In service date", "Retired", "Make"], [1, "2015-01-01", None, "A"]],
    }
    (path := tmp_path / "depot.xlsx").write_bytes(xlsx(sheets))
    agency.cli("init", path)
    agency.run()
    assert agency.column("select kind from loads") == [
        "work_orders",
        "failures",
        "odometer",
        "vehicles",
    ]
    assert agency.row("select entered_on, make from vehicles") == {
        "entered_on": "2015-01-01",
        "make": "A",
    }


def test_what_the_dates_leave_open_is_left_to_the_user(agency, tmp_path):
    (path := tmp_path / "a.csv").write_text("Bus,Opened,Closed\n1,01/02/2024,03/02/2024\n")
    said = " ".join(agency.cli("init", path).output.split())
    assert "date_order" in said
    assert agency.cli("run").exit_code == 2


def test_init_overwrites_neither_settings_nor_exports(agency, tmp_path):
    agency.settings("# mine\n").file("inbox/a.csv", "mine")
    (path := tmp_path / "a.csv").write_text(MAXIMO)
    assert 'vehicle_id = "ASSETNUM"' in agency.cli("init", path).output
    assert (agency.root / "carbarn.toml").read_text() == "# mine\n"
    assert [p.read_text() for p in sorted(agency.root.glob("inbox/*"))] == [MAXIMO, "mine"]


@pytest.mark.parametrize("content", [None, ""])
def test_init_names_a_file_that_it_cannot_use(agency, tmp_path, content):
    if content is not None:
        (tmp_path / "a.csv").write_text(content)
    result = agency.cli("init", tmp_path / "a.csv")
    assert (result.exit_code, "a.csv" in result.output) == (2, True)
    assert not (agency.root / "carbarn.toml").exists()
