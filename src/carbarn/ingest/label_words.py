"""What a cell of a label means, where [source.values] doesn't say."""

import re

from carbarn.readers.labels import meaning, plain_words
from carbarn.wording import name_key

# Only names that can mean nothing else; `carbarn init` proposes further ones for the user to see.
CATEGORY_WORDS = {
    "road_call": re.compile(r"roadcall.*|rc"),
    "preventive": re.compile(r"prevent(at)?ive(maintenance)?|pm"),
    "corrective": re.compile(r"corrective(maintenance)?|cm|repairs?"),
}
# Whole cells, or words within them, without case or accents. The first status that fits wins, so
# "Closed - cancelled" is cancelled and "Not completed" is open. SAP lists several: "NOCO DLFL".
STATUS_WORDS = [
    (
        "cancelled",
        r"\b(can(?! t\b| not)|canc|cancl|cncl|cncld|cnl|cxl|cxld|cancel\w*"
        r"|void|voided|deleted|dlfl|dlt|lovm"
        r"|rejected|declined|denied|duplicate|abandoned|aborted|discarded|in error"
        r"|not (required|needed)|storn\w*|geloe?scht|abgebrochen|abgelehnt|verworfen|annul\w*"
        r"|anul\w*|supprimee?|abandonnee?|rechazad[oa]|geannuleerd|vervallen|makulerad|ncmp)\b",
    ),
    (
        "open",
        r"^(no|awaiting|waiting|wait|pending|partly|partially)\b"
        r"(?! (fault|defect|problem|charge|invoice|billing|payment|close|closure|review))"
        r"|\b(not|non|nicht|nao|niet) (yet )?(compl|clos|finish|done|fix|repair|resolv|termin|clot"
        r"|abgeschl|erledigt|fertig|conclu|gereed|start)",
    ),
    (
        "closed",
        r"\b(close|closed|clsd|clo|comp|compl|complete|completed|cmp|finished|done|resolved|teco"
        r"|noco|histedit|invoiced|billed|posted|fixed|repaired|abgeschlossen|geschlossen"
        r"|erledigt|fertig|beendet|tabg|abgs|mmab|fermee?|cloturee?|close?|terminee?|soldee?"
        r"|cerrad[oa]|terminad[oa]|finalizad[oa]|completad[oa]|completat[oa]|chius[oa]"
        r"|fechad[oa]|concluid[oa]|encerrad[oa]|gesloten|afgesloten|afgerond|gereed|voltooid"
        r"|avslutad|zamkniet[ey]|zakonczon[ey])\b",
    ),
    (
        "open",
        r"\b(open|opened|reopened|new|active|inprg|in ?progress|in process|in work|in shop|wip"
        r"|started|ongoing|incomplete|hold|onhold|wappr|appr|approved|wmatl|wsch|wpcond|assigned"
        r"|scheduled|planned|requested|deferred|released|created|crtd|rel|osno|nopr|offen|frei"
        r"|erof|mmof|miar|in (be)?arbeit\w*|ouverte?|en (cours|attente|curso|proceso|espera)"
        r"|abiert[oa]|pendiente|apert[oa]|in corso|abert[oa]|em andamento|pendente|lopend"
        r"|in behandeling|pagaende|otwart[ey])\b",
    ),
]
# Work that has been put off or never approved, for which a vehicle is not held.
DEFERRED_WORDS = re.compile(
    r"\b(defer\w*|dfr|dfrd|postponed|backlog\w*|wappr|unapproved|not (yet )?approved|requested"
    r"|(awaiting|waiting|wait|pending|needs?)( for| on)? (appr\w*|authori[sz]ation)"
    r"|(next|until) (pm|service|inspection)|zuruckgestellt|aufgeschoben|differee?|reportee?"
    r"|aplazad[oa]|diferid[oa]|pospuest[oa]|adiad[oa]|rinviat[oa]|uitgesteld)\b"
)
STATE_WORDS = {
    "down": re.compile(
        r"(gone |went )?down|oos|out( of (service|order|use))?|outofservice|off( ?(road|line))?|vor"
        r"|unavailable|inoperative|inoperable|stopped|broken( down)?|breakdown|failed|failure"
        r"|not (running|available|ready|operating|operational|in service)|withdrawn|grounded"
        r"|(in|under) (shop|workshop|repair|maintenance)|(awaiting|waiting)( for| on)? \w+"
        r"|ausgefallen|ausfall|defekt|ausser betrieb|hors service|en panne|indisponible"
        r"|immobilise|fuera de servicio|averiado|fuori servizio|buiten dienst"
    ),
    "up": re.compile(
        r"(back )?up|(back |returned )?(in|to) ?service|return to service|rts|on( ?(road|line))?"
        r"|available|running|operating|operational|active|ready|ok|restored|returned|released"
        r"|repaired|back|in betrieb|einsatzbereit|verfugbar|en service|disponible|en servicio"
        r"|operativo|in servizio|in dienst"
    ),
}
# Words that say it themselves; what yes or 1 means depends on the header.
OUTCOME_WORDS = {
    "censored": re.compile(
        r"[scr]|rc|(right )?cens\w*|susp\w*|(still )?(running|working|alive|operating|in service)"
        r"|surviv\w*|ok|good|unfailed|(not|non|no) ?fail\w*|run ?out|intakt|zensiert|end of test"
        r"|(removed|replaced) (working|unfailed|early|prevent\w+)|prevent\w+( \w+)?|pm"
    ),
    "failed": re.compile(
        r"f|fail|fails|failed|failures?|event|exact|dead|death|died|broken|complete|uncensored"
        r"|not censored|observed|ausfall|ausgefallen|defekt|panne|defaillance|fall[oa]|falha|guasto"
    ),
}


def plain_category(cell: str) -> str | None:
    return meaning(CATEGORY_WORDS, name_key(cell))


def plain_status(cell: str) -> str | None:
    text = plain_words(cell)
    return next((status for status, words in STATUS_WORDS if re.search(words, text)), None)


def says_deferred(cell: str) -> bool:
    return DEFERRED_WORDS.search(plain_words(cell)) is not None


def plain_state(cell: str) -> str | None:
    return meaning(STATE_WORDS, plain_words(cell))


def plain_outcome(cell: str) -> str | None:
    return meaning(OUTCOME_WORDS, plain_words(cell))


PLAIN_LABELS = {"category": plain_category, "status": plain_status, "vehicle_state": plain_state}
