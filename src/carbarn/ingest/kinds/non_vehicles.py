"""Ids that stand for no vehicle: a report's subtotals, and accounts for work on none."""

import re
from functools import lru_cache

from carbarn.readers.labels import plain_words

# In a syntax that Arrow reads too.
SUBTOTAL = (
    r"(?i)(^|[^a-z])(grand|sub|sous|zwischen|gesamt)?"
    r"(totals?|totale|totaal|summe|sum|suma|soma|gesamt|ergebnis|r.sult(at|ado)?|razem)($|[^a-z(])"
)
CATCH_ALL = re.compile(
    r"(shop|misc|miscellaneous|stock|dummy)( .*|\d+)?|stores?|parts|garage|workshop|yard|tools"
    r"|facility|facilities|general|various|other|overhead|indirect|tb[ad]|unassigned|not assigned"
    r"|no (unit|vehicle|bus|asset)|werkstatt|lager|diverse?s?|sonstiges?|allgemein|atelier|magasin"
    r"|taller|almacen|varios|officina|magazzino|varie|oficina|diversos|werkplaats|magazijn"
)


@lru_cache(maxsize=1 << 18)
def is_no_vehicle(vehicle_id: str) -> bool:
    return bool(re.search(SUBTOTAL, vehicle_id) or CATCH_ALL.fullmatch(plain_words(vehicle_id)))
