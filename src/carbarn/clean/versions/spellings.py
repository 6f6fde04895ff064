"""Which vehicle ids are spellings of one vehicle."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pyarrow as pa

from carbarn.clean.versions.exports import Export, repeated_rows
from carbarn.wording import counted
from carbarn.workspace.inbox import name_pattern
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")
# Within one file, a takeover must be less likely than this to come about by chance.
CHANCE = 0.01
# Where this many vehicles, and most that could, have lost their zeros, so have the rest.
MIN_AGREEING_PAIRS = 3

Pair = tuple[str, str]


@dataclass
class Spellings:
    # For each id that is one of several spellings: a key that they share.
    keys: dict[str, str] = field(default_factory=dict)
    # Ids that differ only in leading zeros, and are different vehicles all the same.
    kept_apart: list[list[str]] = field(default_factory=list)
    # For each id that gave way to another under the same VIN: the latest.
    renumbered: dict[str, str] = field(default_factory=dict)


def _form(vehicle_id: str) -> str:
    """Without case or spacing."""
    return "".join(unicodedata.normalize("NFKC", vehicle_id).casefold().split())


def match_spellings(stage: Stage, exports: list[Export]) -> Spellings:
    """Also stages vehicle_keys."""
    spellings = Spellings()
    if stage.settings.match_ids == "loose":
        ids = stage.arrays(sql_file("vehicle_spellings"))["vehicle_id"]
        forms = {vehicle_id: _form(vehicle_id) for vehicle_id in ids}
        one_with = _match_zeros(stage, forms, exports, spellings)
        forms = {vehicle_id: one_with.get(form, form) for vehicle_id, form in forms.items()}
        renumbered = stage.execute(sql_file("renumbered_vehicles")).fetchall()
        spellings.renumbered = {old: new for old, new in renumbered if forms[old] != forms[new]}
        latest = {forms[old]: forms[new] for old, new in spellings.renumbered.items()}
        groups = defaultdict(list)
        for vehicle_id, form in forms.items():
            groups[latest.get(form, form)].append(vehicle_id)
        spellings.keys = {i: min(group) for group in groups.values() if group[1:] for i in group}
    _write_map(stage, "vehicle_keys", "vehicle_key", spellings.keys)
    return spellings


def _write_map(stage: Stage, table: str, column: str, by_id: dict[str, str]) -> None:
    schema = pa.schema({"vehicle_id": pa.string(), column: pa.string()})
    stage.write(table, pa.table([list(by_id), list(by_id.values())], schema=schema))


def _match_zeros(
    stage: Stage, forms: dict[str, str], exports: list[Export], spellings: Spellings
) -> dict[str, str]:
    """For each form that is one vehicle with another, the least of that vehicle's forms."""
    alike = defaultdict(set)
    for form in forms.values():
        alike[LEADING_ZEROS.sub("", form)].add(form)
    pairs = [(a, b) for group in alike.values() for a, b in combinations(sorted(group), 2)]
    if not pairs:
        return {}
    paired = {form for pair in pairs for form in pair}
    _write_map(stage, "vehicle_forms", "form", {i: f for i, f in forms.items() if f in paired})
    ones, others = zip(*pairs, strict=True)
    evidence: dict[Pair, list[Row]] = defaultdict(list)
    for row in stage.rows(
        sql_file("leading_zero_evidence"), {"ones": [*ones], "others": [*others]}
    ):
        evidence[row["one"], row["other"]].append(row)
    rosters = _roster_forms(stage, exports)
    verdicts = {pair: _verdict(pair, evidence[pair], rosters) for pair in pairs}

    verdicts |= dict.fromkeys(_by_the_fleets_pattern(verdicts, evidence), True)
    spellings.kept_apart = sorted(list(pair) for pair in pairs if not verdicts[pair])
    counting = [pair for pair in pairs if any(kind["are_both_kept"] for kind in evidence[pair])]
    _warn_of_unknown(stage, sorted(pair for pair in counting if verdicts[pair] is None), forms)
    one_with: dict[str, str] = {}
    for one, other in sorted(pair for pair in pairs if verdicts[pair]):
        one_with.setdefault(other, one_with.get(one, one))
    return one_with


def _verdict(pair: Pair, evidence: list[Row], rosters: list[set[str]]) -> bool | None:
    """Whether the two are one vehicle; None where nothing shows."""
    if any(set(pair) <= roster for roster in rosters):
        return False
    if any(kind["are_in_other_fleets"] for kind in evidence):
        return False
    if sum(any(form in roster for roster in rosters) for form in pair) == 1:
        return True
    for kind in evidence:
        if not kind["share_a_load"] and 0 < kind["fewer_in_overlap"] <= 2 * kind["shared"]:
            return True
        if kind["is_takeover"]:
            counts = kind["one_records"], kind["other_records"]
            orders = math.comb(min(sum(counts), 1_000), min(*counts, 10))
            if 2 / orders < CHANCE:
                return True
    return None


def _by_the_fleets_pattern(
    verdicts: dict[Pair, bool | None], evidence: dict[Pair, list[Row]]
) -> list[Pair]:
    """Pairs with too few records to tell by themselves, which the other pairs show to be one."""
    undecided = [pair for pair, verdict in verdicts.items() if verdict is None]
    takeovers = [pair for pair in undecided if any(kind["is_takeover"] for kind in evidence[pair])]
    apart = [pair for pair in undecided if not any(kind["share_a_load"] for kind in evidence[pair])]
    agreeing = len(takeovers) + sum(verdict is True for verdict in verdicts.values())
    if agreeing >= MIN_AGREEING_PAIRS and agreeing > len(verdicts) / 2:
        return takeovers + apart
    # Where most pairs are in use side by side, a takeover among a few records is chance.
    is_chance = len(verdicts) - agreeing >= max(MIN_AGREEING_PAIRS, agreeing)
    return [] if is_chance else [pair for pair in takeovers if pair in apart]


def _roster_forms(stage: Stage, exports: list[Export]) -> list[set[str]]:
    """The forms in question on the newest export of each roster."""
    rosters = {(e.fingerprint, name_pattern(e.file)): e for e in exports if e.kind == "vehicles"}
    rows = stage.arrays(
        "select row_id, load_id, form from warehouse.vehicles_rows "
        "join vehicle_forms using (vehicle_id)"
    )
    listed = (
        (rows["load_id"] == e.load_id) | np.isin(rows["row_id"], repeated_rows(stage, e)[1])
        for e in rosters.values()
    )
    return [set(rows["form"][is_listed]) for is_listed in listed]


def _warn_of_unknown(stage: Stage, pairs: list[Pair], forms: dict[str, str]) -> None:
    if pairs:
        written = {form: vehicle_id for vehicle_id, form in sorted(forms.items(), reverse=True)}
        examples = "; ".join(f"{written[one]} and {written[other]}" for one, other in pairs[:3])
        stage.warn(
            "data",
            "vehicle ids",
            "leading_zeros",
            f"Ids differ only in leading zeros in {counted(len(pairs), 'pair')} ({examples}"
            f"{'; ...' * (len(pairs) > 3)}), each counted as two vehicles. If a pair is one, list "
            'it once in a roster; if two, list both, or set match_ids = "exact".',
        )


def name_vehicles(stage: Stage, spellings: Spellings, kinds: list[str]) -> None:
    """Stages vehicle_names, where any vehicle has several spellings."""
    if not spellings.keys:
        return
    columns = dict.fromkeys(kinds, "vehicle_id") | {"vehicles": "vehicle_id, recency"}
    records = " union all by name ".join(f"select {columns[k]} from counted_{k}" for k in kinds)
    former = {"former_ids": list(spellings.renumbered)}
    stage.store("vehicle_names", sql_file("vehicle_names").format(records=records), former)
    renamed = stage.rows(
        "select vehicle_name, min(vehicle_id) as other from vehicle_names "
        "where is_in_use and vehicle_id <> vehicle_name group by all order by all"
    )
    if renamed:
        example = f'"{renamed[0]["other"]}" is "{renamed[0]["vehicle_name"]}"'
        stage.warn(
            "data",
            "vehicle ids",
            "ids_matched",
            f"Other spellings of the id, or earlier ids of its VIN, were matched for "
            f"{counted(len(renamed), 'vehicle')}: {example}. If they are different vehicles, set "
            'match_ids = "exact".',
            "detail",
        )


def name_active_vehicles(stage: Stage, spellings: Spellings) -> None:
    """Stages activity_names: the vehicle, known from other records, of each logged id."""
    logged = stage.rows("select distinct load_id, vehicle_id from warehouse.activity_rows")
    known = stage.arrays(sql_file("vehicle_spellings"))["vehicle_id"].tolist() if logged else []
    names = {vehicle_id: vehicle_id for vehicle_id in known}
    if spellings.keys:
        names |= stage.execute("select vehicle_id, vehicle_name from vehicle_names").fetchall()
    if stage.settings.match_ids == "loose":
        for loosened in (_form, lambda written: LEADING_ZEROS.sub("", _form(written))):
            alike = defaultdict(set)
            for vehicle_id, name in names.items():
                alike[loosened(vehicle_id)].add(name)
            taken = {(row["load_id"], names.get(row["vehicle_id"])) for row in logged}
            for load_id, written in (row.values() for row in logged):
                name, *others = alike[loosened(written)] or [None]
                # A log that has both 12 and 012 tells a bus from a staff car.
                if name and not others and (loosened is _form or (load_id, name) not in taken):
                    names.setdefault(written, name)
    _write_map(stage, "activity_names", "vehicle_name", names)
