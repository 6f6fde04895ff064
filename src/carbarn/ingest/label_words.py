"""What a cell of a label means, where [source.values] doesn't say."""

import re

from carbarn.ingest.statuses import plain_status
from carbarn.readers.labels import meaning, plain_words
from carbarn.wording import name_key

# Only names that can mean nothing else; `carbarn init` proposes further ones for the user to see.
CATEGORY_WORDS = {
    "road_call": re.compile(r"roadcall.*|rc"),
    "preventive": re.compile(r"prevent(at)?ive(maintenance)?|pm"),
    "campaign": re.compile(r"campaigns?"),
    "corrective": re.compile(r"corrective(maintenance)?|cm|repairs?"),
}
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


def plain_state(cell: str) -> str | None:
    return meaning(STATE_WORDS, plain_words(cell))


def plain_outcome(cell: str) -> str | None:
    return meaning(OUTCOME_WORDS, plain_words(cell))


PLAIN_LABELS = {"category": plain_category, "status": plain_status, "vehicle_state": plain_state}
