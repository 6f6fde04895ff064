"""What headers mean, for reading and `init` alike. They are compared as `plain_key`s."""

import re

from carbarn.readers.labels import plain_key

# Downtime comes before the work's own dates, and paperwork last.
START_WORDS = [
    r"outofservice|outservice|oos|down|malfunct|malfn|withdrawn|offroad|ausfall|storung|^vor(?!g)"
    r"|ausserbetrieb|horsservice|immobilis|fueradeservicio|fuoriservizio|buitendienst|^off",
    r"start|begin|from|von|debut|inicio|inizio|desde|anfang|aanvang|^van$|poczatek",
    r"(date|time)in$|in(date|time)$|^in$|fail|occur|incident|arriv|eingang|entree|entrada|ingres"
    r"|panne|averia|complain|shopin$|checkin|checkedin|bookedin",
    r"open|report|issued|creat|request|raised|logged|entered|angelegt|erstellt|gemeldet|ouvert"
    r"|apertura|abertura",
]
END_WORDS = [
    r"inservice|back|return|onroad|restor|^up|upat$|(date|time)up$|releas|rts|availab"
    r"|(malfunct|malfn|down|outage|oos|outofservice|ausfall|storung).*(end|to$|until|bis$)"
    r"|(end|fin).*(malfunct|malfn|down|immobilis|outage)|inbetrieb|enservic|inservizio|indienst",
    r"end|finish|complet|until|resol|repaired|fixed|stop|^to$|(date|time)to$|^to(date|time)|bis$"
    r"|^fin|fin$|fine$|fim|hasta|termin[oe]|fertig|eind|^tot$|gereed|slut|koniec|ready"
    r"|(^|bus|vehicle)ok(time|date|at)?$|rectif|cleared",
    r"(date|time)out$|out(date|time)$|^out$|depart|ausgang|sortie|salida|uscita|saida|shopout$"
    r"|checkout|checkedout|bookedout",
    r"clos|abschluss|geschlossen|clotur|cierre|chiusura|fechamento",
]
PAPERWORK_RANK = 3
WORK_START = re.compile(
    r"(work|repair|labou?r|job|wrench|act|actual|arbeits?|reparatur)(start|beg[aiu]n|commenc)"
    r"|(start|begin|beginn|debut|inicio|inizio)(of|de|des|del|der)?"
    r"(work|repair|labou?r|trava|trabaj|repara|interven|lavor|arbeit)|firstlabou?r|inprogress|inbay"
    r"|^(date|time|datetime)?(started|begun|commenced)(date|time|on)?$"
)
NOT_WHAT_HAPPENED = re.compile(
    r"estim|sched|targ|plan|due|expect|requir|promis|basic|modif|chang|updat|export|print|warrant"
    r"|statusdate|cancel|invoic|^eck|prevu|previst|geandert|^soll"
)
# Under these headers, a no can only mean that the vehicle kept running.
CLEAR_FLAG = re.compile(
    r"(is)?(vehicle|asset|equipment|unit|bus)?(down|outofservice|oos|vor|offroad)(flag|ind|yn)?"
)
DOWNTIME_FLAG = re.compile(
    r"(is|caused?|causes)?(vehicle|asset|equipment|machine|unit|bus)?"
    r"(breakdown|down|downtime|outofservice|oos|vor|offroad|outage|stopped)"
    r"(flag|ind|indicator|yn|required)?|msaus|ausfall(kennzeichen|kz)?|maschinenausfall"
    r"|panne|arret|immobilise|immobilisation|parada|averia|fermo(macchina)?|uitval"
)
PRIORITY = re.compile(r"prior|urgen|severit|critical|dringlich|defer")
WHO_OR_WHERE = re.compile(
    r"mechani[ck]|^tech|assign|employee|crew|foreman|supervis|vendor|garage|depot|shop|location|bay"
)
SITE = re.compile(
    r"(site|org|organi[sz]ation|company|agency|operator|mandant|standort|plant|werk)"
    r"(id|code|name|no)?|maint(enance)?plant|swerk|iwerk|werks|bukrs|mandt"
)
DEPOT = re.compile(r"(depot|garage|division|yard|base|betriebshof)(id|code|name|no)?")


def is_opening_before(header: str, start_header: str) -> bool:
    """Whether the start may be only that of the work, and this when the vehicle went out."""
    key, start = plain_key(header), plain_key(start_header)
    out_of_service, started, *opened = START_WORDS
    return bool(
        (re.search(started, start) or WORK_START.search(start))
        and not re.search(out_of_service, start)
        and re.search("|".join([out_of_service, *opened]), key)
        and not (NOT_WHAT_HAPPENED.search(key) or re.search("|".join(END_WORDS), key))
    )
