"""Read a status as a phrase: "Closed - warranty denied" cancels a claim, and not the order."""

import re

from carbarn.readers.labels import plain_words

# Words are compared without case or accents. SAP lists several codes: "NOCO DLFL".
DELETION_CODES = re.compile(r"\b(dlfl|dlt|lovm|ncmp)\b")
CANCELLED = (
    r"can(?! t\b| not| bus)|canc|cancl|cncl|cncld|cnl|cxl|cxld|cancel\w*|void|voided|deleted"
    r"|duplicated?|in error|storn\w*|geloe?scht|annul\w*|anul\w*|supprimee?|geannuleerd|vervallen"
    r"|makulerad"
)
# Beside "closed", these may be said of work that was done or of work that was not.
REFUSED = (
    r"rejected|declined|denied|abandoned|aborted|discarded|not (required|needed)|abgebrochen"
    r"|abgelehnt|verworfen|abandonnee?|rechazad[oa]"
)
NOT_DONE = re.compile(rf"\b({CANCELLED}|{REFUSED})\b")
NEGATED = re.compile(rf"\b(not|non|no|never|nicht|nao|niet|pas|un) ?({CANCELLED}|{REFUSED})\b")
UNDECIDED = re.compile(r"\b(pending|requested|awaiting|to be|possibl\w+|maybe|undo\w*)\b")
OTHER_SUBJECTS = re.compile(
    r"\b(warr\w*|claim|parts?|po|purchase|invoice|charges?|billing|qa|qc|quote|estimate|tow\w*|core"
    r"|trip|run|test|garantie\w*|teile|pieces?|rechnung|factur\w+|garantia)\b"
)
# These leave it the order that is spoken of.
FILLERS = re.compile(
    r"\b(by|of|due|per|par|por|durch)\b.*|\b(as|was|is|and|a|the|wo|work|order|job|repair|request"
    r"|entry|entered|created|opened|raised|customer|user|status|auftrag|ordre|orden|ot|\d+)\b"
)
UNFINISHED = re.compile(
    r"^(no|awaiting|waiting|wait|pending|partly|partially)\b"
    r"(?! (fault|defect|problem|charge|invoice|billing|payment|close|closure|review))"
    r"|\b(not|non|nicht|nao|niet) (yet )?(compl|clos|finish|done|fix|repair|resolv|termin|clot"
    r"|abgeschl|erledigt|fertig|conclu|gereed|start)"
)
CLOSED = re.compile(
    r"\b(close|closed|clsd|clo|comp|compl|complete|completed|cmp|finished|done|resolved|teco"
    r"|noco|histedit|invoiced|billed|posted|fixed|repaired|abgeschlossen|geschlossen"
    r"|erledigt|fertig|beendet|tabg|abgs|mmab|fermee?|cloturee?|close?|terminee?|soldee?"
    r"|cerrad[oa]|terminad[oa]|finalizad[oa]|completad[oa]|completat[oa]|chius[oa]"
    r"|fechad[oa]|concluid[oa]|encerrad[oa]|gesloten|afgesloten|afgerond|gereed|voltooid"
    r"|avslutad|zamkniet[ey]|zakonczon[ey])\b"
)
OPEN = re.compile(
    r"\b(open|opened|reopened|new|active|inprg|in ?progress|in process|in work|in shop|wip"
    r"|started|ongoing|incomplete|hold|onhold|wappr|appr|approved|wmatl|wsch|wpcond|assigned"
    r"|scheduled|planned|requested|deferred|released|created|crtd|rel|osno|nopr|offen|frei"
    r"|erof|mmof|miar|in (be)?arbeit\w*|ouverte?|en (cours|attente|curso|proceso|espera)"
    r"|abiert[oa]|pendiente|apert[oa]|in corso|abert[oa]|em andamento|pendente|lopend"
    r"|in behandeling|pagaende|otwart[ey])\b"
)
# Work that has been put off or never approved, for which a vehicle is not held.
DEFERRED_WORDS = re.compile(
    r"\b(defer\w*|dfr|dfrd|postponed|backlog\w*|wappr|unapproved|not (yet )?approved|requested"
    r"|(awaiting|waiting|wait|pending|needs?)( for| on)? (appr\w*|authori[sz]ation)"
    r"|(next|until) (pm|service|inspection)|zuruckgestellt|aufgeschoben|differee?|reportee?"
    r"|aplazad[oa]|diferid[oa]|pospuest[oa]|adiad[oa]|rinviat[oa]|uitgesteld)\b"
)


def plain_status(cell: str) -> str | None:
    """None for one that is unknown, or could go either way."""
    text = plain_words(cell)
    if DELETION_CODES.search(text):
        return "cancelled"
    standing = "closed" if CLOSED.search(text) else "open" if OPEN.search(text) else None
    standing = "open" if UNFINISHED.search(text) else standing
    clauses = re.split(r"[-–—:;,/()|]", re.sub(r"(?i)\b(no[nt]|un)-", r"\1 ", cell[:200]))
    # What follows a plain cancellation is its reason.
    first = FILLERS.sub("", plain_words(clauses[0]))
    if _verdict(first, None) == "cancelled" and not (OPEN.search(first) or CLOSED.search(first)):
        standing = None
    verdicts = {_verdict(clause, standing) for clause in clauses}
    if not verdicts.isdisjoint({"cancelled", None}):
        return "cancelled" if "cancelled" in verdicts else None
    return standing or ("open" if NEGATED.search(text) else None)


def _verdict(clause: str, standing: str | None) -> str | None:
    """`cancelled`; `kept` if it says nothing against the order itself; or None."""
    text = NEGATED.sub("", plain_words(clause))
    if not (found := NOT_DONE.search(text)):
        return "kept"
    if UNDECIDED.search(text[: found.start()]) or UNDECIDED.fullmatch(text[found.end() :].strip()):
        return None
    is_refusal = re.fullmatch(REFUSED, found[0]) is not None
    before, after = (
        CLOSED.sub("", FILLERS.sub("", part)).strip()
        for part in (text[: found.start()], text[found.end() :])
    )
    if OTHER_SUBJECTS.search(before) or (standing and OTHER_SUBJECTS.match(after)):
        return "kept"
    if not standing:
        return None if is_refusal and before else "cancelled"
    if before or (after and not found[0].startswith("cancel")):
        return "kept" if is_refusal else None
    return None if is_refusal or standing == "open" else "cancelled"


def says_deferred(cell: str) -> bool:
    return DEFERRED_WORDS.search(plain_words(cell)) is not None
