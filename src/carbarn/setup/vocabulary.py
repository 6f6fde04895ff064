"""What maintenance systems call things. Earlier entries win.

Headers are compared without case, accents, spaces or punctuation.
"""

import re

from carbarn.record_kinds import FIELDS

# Database field names of SAP PM and Infor EAM, as the headers that they stand for.
_FIELD_NAMES = (
    "equnr:equipment qmnum:notification aufnr:order auart:ordertype qmtxt:shorttext "
    "ktext:shorttext sttxt:systemstatus ausvn:malfunctionstartdate auztv:malfunctionstarttime "
    "ausbs:malfunctionenddate auztb:malfunctionendtime auszt:breakdownduration "
    "eauszt:breakdownduration maueh:durationunit gstri:actualstartdate gsuzi:actualstarttime "
    "getri:actualfinishdate geuzi:actualfinishtime gltri:actualcompletiondate "
    "isdd:actualstartdate isdz:actualstarttime iedd:actualfinishdate iedz:actualfinishtime "
    "qmdat:reporteddate mzeit:reportedtime erdat:createddate erzeit:createdtime "
    "erfzeit:createdtime qmdab:closeddate qmzab:closedtime idat2:closeddate idat3:closeddate "
    "gstrp:plannedstart gltrp:plannedfinish gsuzp:plannedstarttime gluzp:plannedfinishtime "
    "gstrs:scheduledstart gltrs:scheduledfinish strmn:requiredstart strur:requiredstarttime "
    "ltrmn:requiredend ltrur:requiredendtime aedat:changeddate aezeit:changedtime idate:date "
    "itime:time readg:meterreading recdv:meterreading recdu:meterunit evtobject:equipment "
    "evtcode:workorder evtjobtype:jobtype evtstatus:status evtdesc:description "
)
TECHNICAL = dict(pair.split(":") for pair in _FIELD_NAMES.split())
# "Bus No.", "N° Bus" and "Work Order #" are "bus" and "workorder".
NUMBER_AFFIX = re.compile(r"(id|no|nr|nbr|num|number|nummer|code)$")
NUMBER_PREFIX = re.compile(r"^(numero|num|nr|no|n|id|codigo|code)(de|du|del|di|do|da|d)?$")
ODOMETER_UNIT = re.compile(
    r"(meter\d?|odo|odometer|distance|reading|mileage)?(units?|uom)\w*|einheit"
)
LENGTH_UNIT = re.compile(r"(\w*(dur|duration|downtime|time))?(units?|uom)\w*|einheit|unite")
CANCELLED_FLAG = re.compile(r"(is)?(cancell?ed|void(ed)?|deleted|storniert|annule)(flag|yn)?|loekz")

DURATIONS = re.compile(r"durat|dur$|hours|hrs|elapsed|^downtime$|totaldown|delay|dauer|duree|durac")
# A length of downtime, unlike labour hours or a delay to passengers.
LENGTH_WORDS = re.compile(
    r"down|outage|durat|dur$|elapsed|length|outofservice|oos|offroad|vor|unavail|^m?ttr"
    r"|(hours|hrs|days|minutes|mins|time)(out|off|lost|inshop|torepair)|repair(time|hours|hrs|days)"
    r"|dauer|ausfall|stillstand|standzeit|duree|immobilis|arret|durac|parad|fueradeservicio"
    r"|inactiv|durata|fermo|duur|stilstand"
)
NOT_DOWNTIME = re.compile(r"labou?r|delay|estim|^est|plan|sched|cost|meter|engine|wait|code|flag")
TIME_WORDS = re.compile(
    r"date|time|day$|at$|on$|start|end|finish|datum|zeit|malf|open|clos|fecha|hora|heure|data|tijd"
)
ENTERED_WORDS = re.compile(r"enter|acqui|purchas|deliver|commission|inservice|install")
BUILT_WORDS = re.compile(r"buil[dt]|manufact|regist|zulassung")
RETIRED_WORDS = re.compile(r"retir|dispos|decommission|scrap|sold|withdrawn|outofservice")
FAILURE_WORDS = re.compile(
    r"fail|fault|incident|delay|defect|breakdown|roadcall|discrepan|ausfall|storung|panne|averia"
)
BREAKDOWN_WORDS = re.compile(r"breakdown|roadcall")
VEHICLE_FAULT_VALUES = re.compile(r"mechanical|equipment")

CATEGORY_VALUES = {
    "road_call": re.compile(r"roadcall|roadside|^rc$|breakdown|^tow|servicecall|^panne$|depannage"),
    "campaign": re.compile(
        r"campaign|overhaul|recall|retrofit|midlife|refurb|repower|campagne|campana|ruckruf|nachrust"
    ),
    "corrective": re.compile(
        r"^pm01$|repair|correct|^[ce]m$|emerg|unplan|unsched|defect|accident|nonsched|nonroutine"
        r"|failure|fault|repara|ripara|instandsetz|storung|ungeplant|korrekt|corretti?v|corretiv"
        r"|curati|averia"
    ),
    "preventive": re.compile(
        r"^p?pm(02|[a-z]?|[1-9]\d*k?)$|prev|insp|sched|plann|routine|^maintenance$"
        r"|^([a-d]|\d+k?|annual|minor|major|full|pm)?servic(e|ing)[a-d]?$|oilchange|^lube?$|^mot$"
        r"|wartung|revision|entretien|onderhoud|tagliando|ispezion|^hu$"
    ),
}
# Whole cells that name a service even in a column of subsystems or free text.
SERVICE_VALUES = re.compile(
    r"(p?pm\w?|pm \w+|prevent\w+( maint\w*)?|wartung|inspektion|entretien|oil change"
    r"|((\w|\d+ ?k?|annual|scheduled|routine|planned|periodic|safety|pm) )?"
    r"(service|servicing|inspection)( \w)?|(scheduled|routine|planned) maint\w*)"
)


def known_headers() -> frozenset[str]:
    others = (
        "date time completedat actstart actfinish datetimeoutservice outofservice backinservice"
    )
    own = (f.headers or f.name.replace("_", "") for f in FIELDS.values() if f.type != "length")
    names = " ".join([*own, *TECHNICAL, others]).split()
    return frozenset(name + suffix for name in names for suffix in ("", "no", "id", "number"))
