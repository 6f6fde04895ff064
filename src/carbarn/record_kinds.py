"""The kinds of record that carbarn reads, and their fields.

The settings' checks, `init`, the readers, the warehouse's tables, the version logic and the
manual's list of fields all follow from `KINDS`.
"""

from dataclasses import dataclass, field, replace

CATEGORIES = ("campaign", "preventive", "corrective", "road_call")
STATUSES = ("open", "closed", "cancelled")
LENGTH_FIELDS = ("duration_hours", "duration_minutes", "duration_days", "duration_seconds")
# Any of these can stand in for ended_at.
OTHER_ENDS = (*LENGTH_FIELDS, "vehicle_state")
# The types of field, as they are stored. ingest/records.py says how each is read.
SQL_TYPES = {
    **dict.fromkeys(("vehicle", "order_number", "text", "name", "subsystem", "label"), "varchar"),
    **dict.fromkeys(("number", "odometer", "length"), "double"),
    **{"flag": "boolean", "count": "bigint", "time": "timestamp", "date": "date"},
}
# These take a second header: a clock, a unit, or before an id its site.
TWO_HEADER_TYPES = ("time", "date", "odometer", "length", "vehicle", "order_number")


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    # The headers by which `init` knows it, best first, without case, accents or punctuation.
    headers: str = ""
    # A pattern for further headers, where none of those is there.
    loose_headers: str = ""
    # What [source.values] may call its cells. A flag's are "yes" and "no".
    labels: tuple[str, ...] = ()
    # It depends on other fields, so its kind's module in ingest/kinds reads it.
    has_own_rules: bool = False
    is_stored: bool = True
    # The SQL aggregate that makes one value of an order's task lines.
    of_task_lines: str = "min({0})"


@dataclass(frozen=True)
class Kind:
    noun: str
    required: tuple[Field, ...]
    optional: tuple[Field, ...] = ()
    # Further columns that its reader works out, with their SQL types.
    derived: dict[str, str] = field(default_factory=dict)
    # Beside the vehicle, these fields say which record a row is a version of.
    start: str | None = None
    end: str | None = None
    label: str | None = None
    has_versions: bool = True
    # A row that a later export repeats is not stored again.
    is_stored_once: bool = True

    @property
    def fields(self) -> dict[str, Field]:
        return {each.name: each for each in (*self.required, *self.optional)}

    @property
    def columns(self) -> dict[str, str]:
        """Those of its table in the warehouse, with their SQL types."""
        stored = {name: SQL_TYPES[f.type] for name, f in self.fields.items() if f.is_stored}
        return stored | self.derived


# Headers of FleetFocus, Trapeze, Maximo, SAP PM and Fleetio lead, and other languages follow.
VEHICLE = Field(
    "vehicle_id",
    "vehicle",
    "vehicleid eqequipno assetnum equipment vehicle bus unit asset tram car coach streetcar lrv "
    "elevator escalator gate fleetno fleetnumber fleetnum registration regno veh truck van "
    "trolleybus train trainset railcar locomotive loco equip eqno machine plate licenseplate "
    "fahrzeug fahrzeugnummer fzg wagen wagennummer kom kennzeichen vehicule autobus engin "
    "equipement immatriculation parc vehiculo unidad equipo matricula veicolo vettura mezzo targa "
    "veiculo viatura onibus equipamento prefixo voertuig wagenpark busnummer kenteken fordon buss "
    "pojazd fleetcode vin",
    r"(vehicle|veh|bus|unit|asset|equip\w*|tram|car)(id|no|nr|num|number|name|code|ref|tag)$",
)
ORDER_NUMBER = Field(
    "order_id",
    "order_number",
    "orderid uniqueworkorderno wonum order workorder notification wo workorderno ordernumber job "
    "ticket repairorder ro jobcard number auftrag auftrags auftragsnummer meldung ordre "
    "ordredetravail ot bon orden ordendetrabajo ordine ordem ordemdeservico os werkorder",
)
CATEGORY = Field(
    "category",
    "label",
    "category jobtype worktype ordertype wotype workordertype maintenancetype servicetype "
    "repairtype workclass repairclass workcategory typeofwork activitytype eventtype auftragsart "
    "typedintervention typedetravail tipodetrabajo tipodemantenimiento type reason art typ tipo "
    "soort",
    labels=CATEGORIES,
    has_own_rules=True,
    of_task_lines="arg_min({0}, category_rank({0}))",
)
STATUS = Field(
    "status",
    "label",
    "status wostatus workorderstatus orderstatus jobstatus rostatus statuscode statusname "
    "statusdescription statusdesc workorderstatusname systemstatus sysstatus userstatus "
    "currentstatus workstatus repairstatus ticketstatus wostate orderstate state stage "
    "auftragsstatus systemstatus zustand statut etat estado estatus stato situacao tila "
    "stan stav durum allapot statusz stare tilstand",
    r"^(?!veh|asset|equip|unit|bus|warr|invoice|pay|part).*status$",
    labels=STATUSES,
    has_own_rules=True,
)
SUBSYSTEM = Field(
    "subsystem",
    "subsystem",
    "subsystem system component systemcode assembly failurecode faultcode incident code "
    "failuremode baugruppe bauteil komponente organe composant systeme sistema componente",
    of_task_lines="first({0} order by started_at, {0}) filter ({0} is not null)",
)
OPERATION = Field(
    "operation",
    "text",
    "operation description reasforrepairdesc shorttext workdescription workperformed work task "
    "complaint kurztext beschreibung descripcion descrizione descricao omschrijving",
    r"reason|desc|defect|problem|fault",
    of_task_lines="string_agg(distinct {0}, '; ' order by {0})",
)
ODOMETER = Field(
    "odometer",
    "odometer",
    "odometer meter1lifetotal meter1reading metervalue odometerreading meterreading mileage "
    "hubometer hubodometer odo odometermiles odometerkm kilometerstand kmstand laufleistung "
    "kilometrage kilometraje odometro chilometraggio quilometragem meter reading",
    r"odom|hubo|mileage|^odo|^(meter|reading)(km|mi|miles)$|^kilomet",
)
DESCRIPTION = Field("description", "text", of_task_lines=OPERATION.of_task_lines)
FLEET = Field("fleet", "name", "fleet fleetname fleettype subfleet vehiclegroup flotte flota")
GARAGE = Field(
    "garage", "name", "garage homegarage depot homedepot division yard betriebshof cochera"
)

KINDS = {
    "work_orders": Kind(
        "order",
        (
            VEHICLE,
            Field("started_at", "time", has_own_rules=True),
            Field("ended_at", "time", has_own_rules=True),
        ),
        (
            *(ORDER_NUMBER, FLEET, CATEGORY, SUBSYSTEM, OPERATION, ODOMETER, STATUS),
            Field("work_started_at", "time", has_own_rules=True),
            *(Field(name, "length", is_stored=False) for name in LENGTH_FIELDS),
            Field("vehicle_state", "label", labels=("down", "up"), is_stored=False),
            Field(
                "is_down",
                "flag",
                labels=("yes", "no"),
                has_own_rules=True,
                of_task_lines="bool_or({0} is not false)",
            ),
            GARAGE,
            Field(
                "parent_id",
                "order_number",
                "parentid parent parentwo parentwonum parentorder parentworkorder superiororder "
                "masterwo masterworkorder hauptauftrag otparent otpadre ordenpadre",
            ),
            Field(
                "vin",
                "order_number",
                "vin vinno vinnumber serial serialno serialnum serialnumber chassis chassisno "
                "chassisnumber fin fahrgestellnummer seriennummer niv numerodeserie "
                "numerodechassis bastidor telaio chassi chassisnummer",
            ),
            DESCRIPTION,
        ),
        {"is_at_midnight": "boolean", "is_deferred": "boolean"},
        start="started_at",
        end="ended_at",
        label="category",
    ),
    "failures": Kind(
        "failure",
        (VEHICLE, Field("failed_at", "time")),
        (
            *(SUBSYSTEM, ODOMETER, FLEET),
            Field("removed", "flag", "removed removedfromservice takenoff changeoff towed"),
            Field(
                "delay_minutes",
                "number",
                "delayminutes mindelay delaymin delaymins minutesdelayed delay",
            ),
            *(replace(each, is_stored=False) for each in (CATEGORY, OPERATION, STATUS)),
            DESCRIPTION,
        ),
        {"is_at_midnight": "boolean"},
        start="failed_at",
        label="subsystem",
    ),
    "vehicles": Kind(
        "vehicle",
        (VEHICLE,),
        (
            FLEET,
            Field("entered_on", "date", has_own_rules=True),
            Field("retired_on", "date", has_own_rules=True),
            Field("full_time", "flag", "fulltime isfulltime", labels=("yes", "no")),
            GARAGE,
        ),
        {"retired_at": "timestamp", "covariates": "map(varchar, varchar)"},
    ),
    "odometer": Kind(
        "reading", (VEHICLE, Field("read_at", "time"), ODOMETER), start="read_at", label="odometer"
    ),
    "lifetimes": Kind(
        "life",
        (Field("life", "number"),),
        (
            Field("is_censored", "flag", labels=("censored", "failed"), has_own_rules=True),
            Field("count", "count", has_own_rules=True),
            *(SUBSYSTEM, FLEET),
        ),
        {"unit": "varchar"},
        # Two equal ages are two lives.
        has_versions=False,
        is_stored_once=False,
    ),
    "activity": Kind(
        "sign of running",
        (VEHICLE, Field("ran_at", "time")),
        (Field("amount", "number", is_stored=False),),
        {"is_at_midnight": "boolean"},
        start="ran_at",
        # Such logs are long, and a row that a later one lacks has still happened.
        has_versions=False,
    ),
    "out_of_service_list": Kind(
        "listing",
        (VEHICLE, Field("listed_at", "time")),
        (
            Field("started_at", "time", has_own_rules=True),
            Field(
                "description",
                "text",
                "description reason defect problem grund motif motivo reden",
                OPERATION.loose_headers,
            ),
            FLEET,
        ),
        start="listed_at",
    ),
}
# A name means the same in every kind that has it.
FIELDS = {name: each for kind in KINDS.values() for name, each in kind.fields.items()}
