"""Find a column that sorts the ids into revenue vehicles and other things."""

import json
import re

from carbarn.readers.labels import plain_words, read_flag
from carbarn.setup.naming import MOST_CATEGORIES, Guess
from carbarn.setup.profiles import Profile

CLASS_HEADER = re.compile(
    r"(asset|equip(ment)?|eq|unit|veh(icle)?|object|objekt|fahrzeug)"
    r"(type|class|category|group|kind|art|typ|klasse)(code|desc|description|name)?"
    r"|(type|tipo|clase|classe|categorie)(de|d|di)?(equip|vehic|veic|activo|actif|materiel|engin)\w*"
)
REVENUE_FLAG = re.compile(r"(is)?revenue(vehicle|fleet|service|flag|yn)?")
REVENUE = re.compile(
    r"bus|coach|tram|\blrv|streetcar|rail|trolley|paratransit|cutaway|^rev(enue)?\b|^rv$|autocar"
    r"|triebwagen|strassenbahn"
)
OTHER = re.compile(
    r"\b(non ?rev\w*|nrv?|support|staff|admin\w*|supervisor\w*|service (veh|truck|car|van)\w*"
    r"|components?|comp|rotables?|rebuild\w*|trucks?|pickups?|wreckers?|forklifts?|sweepers?"
    r"|facilit\w+|buildings?|shelters?|wash|shop|tools?|fareboxe?s?|komponente|aggregat|lkw|pkw"
    r"|dienstwagen|werkstattwagen|organe|composant|camion\w*|(de|di) servi\w+|componente|apoyo)\b"
    r"|^(spare )?(engine|transmission|gearbox|motor|moteur|getriebe|axle)s?$"
)


def leave_out_other_assets(found: Guess) -> None:
    if "vehicle_id" not in found.columns or found.kind in ("odometer", "activity"):
        return
    vehicle = found.columns["vehicle_id"][0]
    for column in found.unused():
        if not 2 <= len(column.values) <= MOST_CATEGORIES or not _sorts_ids(column, vehicle):
            continue
        words = {value: plain_words(value) for value in column.values}
        if REVENUE_FLAG.fullmatch(column.key):
            others = {value for value in words if read_flag(value) is False}
        else:
            others = {value for value, plain in words.items() if OTHER.search(plain)}
        kept = sorted(words.keys() - others)
        is_class = bool(CLASS_HEADER.fullmatch(column.key))
        has_revenue = any(REVENUE.search(words[value]) for value in kept)
        if others and kept and (has_revenue or REVENUE_FLAG.fullmatch(column.key)):
            if found.kind == "vehicles" and "full_time" not in found.columns:
                # That leaves out their orders too.
                found.columns["full_time"] = [column]
                found.values["full_time"] = {"no": sorted(others), "yes": ["*"]}
            else:
                found.keep[column.header] = kept + [""] * ("" in column.cells)
            return
        if is_class and not all(REVENUE.search(plain) for plain in words.values()):
            usual = json.dumps(column.values.most_common(1)[0][0], ensure_ascii=False)
            found.to_dos.append(
                f'"{column.header}" sorts the ids into {", ".join(sorted(words)[:8])}, and all '
                "count as vehicles. If only some carry passengers, set "
                f'keep = {{ "{column.header}" = [{usual}] }}.'
            )


def _sorts_ids(column: Profile, vehicle: Profile) -> bool:
    pairs = {pair for pair in zip(vehicle.cells, column.cells, strict=True) if all(pair)}
    return len(pairs) <= 1.05 * len({own for own, _ in pairs})
