"""What maintenance systems call things. Earlier entries win."""

import re

# Headers without case, spaces or punctuation. FleetFocus, Trapeze, Maximo, SAP PM and Fleetio lead.
HEADERS = {
    "vehicle_id": "vehicleid eqequipno assetnum equipment vehicle bus unit asset tram car coach "
    "streetcar lrv elevator escalator gate fleetno fleetnumber fleetnum registration regno "
    "fahrzeug wagen véhicule vehiculo vehículo",
    "order_id": "orderid uniqueworkorderno wonum order workorder notification wo workorderno "
    "ordernumber job ticket repairorder ro number auftrag",
    "category": "category jobtype worktype ordertype wotype workordertype maintenancetype "
    "servicetype repairtype workclass repairclass workcategory type reason",
    "subsystem": "subsystem system component systemcode assembly failurecode faultcode incident "
    "code failuremode",
    "operation": "operation description reasforrepairdesc shorttext workdescription "
    "workperformed work task complaint",
    "odometer": "odometer meter1lifetotal meter1reading metervalue odometerreading meterreading "
    "mileage hubometer hubodometer odo odometermiles odometerkm kilometerstand meter reading",
    "fleet": "fleet fleetname fleettype subfleet vehiclegroup",
    "removed": "removed removedfromservice takenoff changeoff towed",
    "delay_minutes": "delayminutes mindelay delaymin delaymins minutesdelayed delay",
    "full_time": "fulltime isfulltime",
}
# "Bus No." and "Work Order #" are "bus" and "workorder".
NUMBER_SUFFIX = re.compile(r"(id|no|nr|nbr|num|number|code)$")
LOOSE_HEADERS = {
    "vehicle_id": re.compile(
        r"(vehicle|veh|bus|unit|asset|equip\w*|tram|car)(id|no|num|number|name)$"
    ),
    "operation": re.compile(r"reason|desc|defect|problem|fault"),
    "odometer": re.compile(r"odom|hubo|mileage"),
}

# Downtime comes before the work's own dates, and paperwork last.
START_WORDS = [
    r"outofservice|outservice|oos|down|malfunct|malfn|withdrawn|offroad|ausfall",
    r"start|begin|from|von|début|inicio",
    r"(date|time)in$|in(date|time)$|^in$|fail|occur|incident",
    r"open|report|issued|creat|request",
]
END_WORDS = [
    r"inservice|back|return|onroad|restor|^up|upat$|releas|(malfunct|malfn|down|outage).*end"
    r"|end.*(malfunct|malfn|down)",
    r"end|finish|complet|until|resol|repaired|fixed|stop|^to$|dateto$|^bis$|^fin",
    r"(date|time)out$|out(date|time)$|^out$",
    r"clos",
]
PAPERWORK_RANK = 3
NOT_WHAT_HAPPENED = re.compile(
    r"estim|sched|targ|plan|due|expect|requir|promis|basic|modif|chang|updat|export|print|warrant"
)
DURATIONS = re.compile(r"durat|hours|hrs|elapsed|^downtime$|totaldown|delay")
TIME_WORDS = re.compile(r"date|time|day$|at$|on$|start|end|finish|datum|zeit|malf|open|clos")
ENTERED_WORDS = re.compile(r"enter|acqui|purchas|deliver|commission|inservice|install")
RETIRED_WORDS = re.compile(r"retir|dispos|decommission|scrap|sold|withdrawn|outofservice")
FAILURE_WORDS = re.compile(r"fail|fault|incident|delay|defect|breakdown|roadcall|discrepan")
BREAKDOWN_WORDS = re.compile(r"breakdown|roadcall")
VEHICLE_FAULT_VALUES = re.compile(r"mechanical|equipment")

CATEGORY_VALUES = {
    "road_call": re.compile(r"roadcall|roadside|^rc$|breakdown|^tow|servicecall"),
    "corrective": re.compile(r"^pm01$|repair|correct|^[ce]m$|emerg|unplan|unsched|defect|accident"),
    "preventive": re.compile(
        r"^pm(02|[a-z]?|[1-9]\d*k?)$|prev|insp|sched|plann|routine|^maintenance$"
    ),
}


def known_headers() -> frozenset[str]:
    times = "date time startedat endedat failedat readat enteredon retiredon completedat"
    names = " ".join([*HEADERS.values(), times, "actstart actfinish datetimeoutservice"]).split()
    return frozenset(name + suffix for name in names for suffix in ("", "no", "id", "number"))
