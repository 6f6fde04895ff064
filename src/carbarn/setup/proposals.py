"""Propose a [[source]] for each kind of record in the exports, and try it out."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from carbarn.ingest.columns import SHEET_HEADER
from carbarn.ingest.conventions import ONLY_TOTALS
from carbarn.readers.distances import distance_unit, split_unit, unit_in_header
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.layout import Table, find_table
from carbarn.readers.sheets import open_sheets
from carbarn.record_kinds import OTHER_ENDS
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.setup import vocabulary
from carbarn.setup.guesses import guess, lacking
from carbarn.setup.naming import Guess
from carbarn.setup.profiles import profiles
from carbarn.setup.totals import holds_totals
from carbarn.setup.trial import Trial, try_out, why_unreadable
from carbarn.wording import name_key


@dataclass
class Proposal:
    kind: str
    files: list[Path]
    guesses: list[Guess]
    # Set only where a file's other sheets hold other kinds of record.
    sheets: list[str] = field(default_factory=list)
    to_dos: list[str] = field(default_factory=list)
    trial: Trial = field(default_factory=Trial)

    def lacking(self) -> list[str]:
        return lacking(self.kind, list(self.columns()))

    def columns(self) -> dict[str, list[str]]:
        """Headers that differ between sheets become alternatives; a last | means optional."""
        mapping = {}
        for name in dict.fromkeys(name for found in self.guesses for name in found.columns):
            chosen = [found.columns.get(name, []) for found in self.guesses]
            mapping[name] = [
                " | ".join(
                    {name_key(c[i].header): c[i].header for c in chosen if len(c) > i}.values()
                )
                + (" |" if any(len(c) <= i for c in chosen) else "")
                for i in range(max(map(len, chosen)))
            ]
        return mapping

    def values(self, name: str, position: int = 0) -> Counter[str]:
        chosen = (found.columns.get(name, []) for found in self.guesses)
        return sum((c[position].values for c in chosen if len(c) > position), Counter())

    def value_names(self) -> dict[str, dict[str, list[str]]]:
        merged: dict[str, dict[str, list[str]]] = {}
        for found in self.guesses:
            for name, labels in found.values.items():
                for label, values in labels.items():
                    listed = merged.setdefault(name, {}).setdefault(label, [])
                    listed += [value for value in values if value not in listed]
        return merged

    def settings(self) -> dict[str, Any]:
        """The source's keys, apart from files."""
        keys: dict[str, Any] = {"kind": self.kind}
        starts = (c.key for found in self.guesses for c in found.columns.get("started_at", []))
        if "category" not in self.columns() and any(map(vocabulary.BREAKDOWN_WORDS.search, starts)):
            keys["category"] = "road_call"
        if self.sheets:
            keys["sheets"] = self.sheets
        if self.trial.date_order:
            keys["date_order"] = self.trial.date_order
        vehicles = self.values("vehicle_id")
        # Among vehicles numbered 1, 2 and 3, a 0 is just another.
        if "0" in vehicles and len(vehicles) > 1 and _zero_is_apart(vehicles):
            keys["ignore_vehicles"] = ["0"]
        if all(found.keep == self.guesses[0].keep != {} for found in self.guesses):
            keys["keep"] = self.guesses[0].keep
        if self.guesses[0].fill_down:
            keys["fill_down"] = self.guesses[0].fill_down
        if self.guesses[0].unit:
            keys["unit"] = self.guesses[0].unit
        return keys | {"columns": self.columns(), "values": self.value_names()}


def _zero_is_apart(vehicles: Counter[str]) -> bool:
    low_numbers = sum(vehicles[str(number)] for number in range(1, 10))
    return low_numbers < 0.01 * vehicles.total()


def propose(files: list[Path]) -> tuple[list[Proposal], dict[Path, str]]:
    """The proposals, and why each other file has none."""
    proposals: list[Proposal] = []
    passed_over = {}
    for file in files:
        try:
            for found in _file_proposals(file):
                if same := next((p for p in proposals if _form(p) == _form(found)), None):
                    same.files.append(file)
                    same.guesses += found.guesses
                else:
                    proposals.append(found)
        except Exception as error:
            passed_over[file] = why_unreadable(error)
    if any(not proposal.lacking() for proposal in proposals):
        # Beside usable exports, a table with no sign of records is a list of codes or the like.
        for proposal in [p for p in proposals if p.kind == "work_orders"]:
            has_dates = any(column.holds == "dates" for column in proposal.guesses[0].table)
            if not (has_dates or proposal.columns().keys() - {"subsystem", "operation"}):
                proposals.remove(proposal)
                why = "it has no column of vehicles or of dates."
                passed_over |= dict.fromkeys(proposal.files, why)
    unit = shown_distance_unit(proposals)
    settings = Settings.model_validate({"distance_unit": unit} if unit else {})
    for proposal in proposals:
        proposal.to_dos = list(dict.fromkeys(d for found in proposal.guesses for d in found.to_dos))
        if missing := proposal.lacking():
            proposal.to_dos.append(
                f"Check kind, and name the header for {' and '.join(missing)} under "
                "[source.columns]."
            )
            continue
        source = Source.model_validate(proposal.settings() | {"files": "*"})
        proposal.trial = try_out(source, settings, proposal.files)
        proposal.to_dos += proposal.trial.to_dos
        _check_labels(proposal)
    return proposals, passed_over


def _form(proposal: Proposal) -> object:
    first = proposal.guesses[0]
    return (
        proposal.kind,
        proposal.columns(),
        proposal.sheets,
        first.keep,
        first.fill_down,
        first.unit,
    )


def shown_distance_unit(proposals: list[Proposal]) -> str | None:
    """The unit that the odometers name; where they name both, the default."""
    units = set()
    for found in (found for proposal in proposals for found in proposal.guesses):
        for column in found.columns.get("odometer", []):
            units.add(unit_in_header(column.header))
            units |= {
                distance_unit(split_unit(v)[1] or v) for v, _ in column.values.most_common(500)
            }
    return next((unit for unit in ("miles", "km") if unit in units), None)


def _file_proposals(file: Path) -> list[Proposal]:
    options = ReadOptions(Settings().limits, vocabulary.known_headers())
    with open_sheets(file, options) as sheets:
        tables = [t for sheet in sheets if (t := find_table(sheet, options.expected_headers))]
        profiled = [(table, profiles(table)) for table in tables]
    guessed = [
        (t, guess(found, file.name, t.sheet.name))
        for t, found in profiled
        if not holds_totals(found)
    ]
    if not tables:
        raise UnreadableError("it is empty. Export it again.")
    if not guessed:
        raise UnreadableError(ONLY_TOTALS)

    def size(pair: tuple[Table, Guess]) -> tuple[int, int]:
        return len(pair[1].columns), sum(column.values.total() for column in pair[1].table)

    usable = [(t, found) for t, found in guessed if not lacking(found.kind, list(found.columns))]
    usable = [pair for pair in usable if not pair[0].sheet.is_hidden] or usable
    # A sheet of totals or notes beside dated records is no table of ages.
    usable = [
        (table, found)
        for table, found in usable
        if found.kind != "lifetimes" or "is_censored" in found.columns
    ] or usable
    # A roster alone must not hide that the orders beside it were not understood.
    unsure = [pair for pair in guessed if pair[1].kind == "work_orders" and pair not in usable]
    if not usable:
        usable = [max(guessed, key=size)]
    elif unsure and all(found.kind == "vehicles" for _, found in usable):
        usable += [pair for pair in [max(unsure, key=size)] if pair[1].columns]
    by_form: dict[object, Proposal] = {}
    for table, found in usable:
        form = found.kind, tuple(name for name in found.columns if name in OTHER_ENDS), found.unit
        proposal = by_form.setdefault(form, Proposal(found.kind, [file], []))
        proposal.guesses.append(found)
        proposal.sheets.append(table.sheet.name or "")
    proposals = list(by_form.values())
    if len(proposals) == 1:
        _choose_sheets(proposals[0], [table for table, _ in guessed if not table.sheet.is_hidden])
    return proposals


def _choose_sheets(proposal: Proposal, shown: list[Table]) -> None:
    """Every sheet, unless one such as "Summary" would then be taken for a vehicle."""
    others = [str(t.sheet.name) for t in shown if (t.sheet.name or "") not in proposal.sheets]
    if others and any(SHEET_HEADER in h for h in proposal.columns().get("vehicle_id", [])):
        proposal.guesses[0].to_dos.append(
            f"These sheets name no vehicle, and are not read: {', '.join(others)}. Add the sheet "
            "of each new vehicle to sheets."
        )
    else:
        proposal.sheets = []


def _check_labels(proposal: Proposal) -> None:
    if any(re.fullmatch(r"(?i)pm0\d", value) for value in proposal.values("category")):
        proposal.to_dos.append(
            "SAP order types differ between sites. Check [source.values.category]."
        )
    if example := keep_example(proposal):
        proposal.to_dos.append(
            f"Every row counts as a failure. If some are not faults of the vehicle, set {example}."
        )


def keep_example(proposal: Proposal) -> str | None:
    """A filter for a log that looks as if it holds incidents of every sort."""
    column = proposal.guesses[0].columns.get("subsystem", [None])[0]
    if proposal.kind != "failures" or column is None or column.key not in ("incident", "code"):
        return None
    values = proposal.values("subsystem")
    faults = [v for v in values if vocabulary.VEHICLE_FAULT_VALUES.search(v.lower())]
    return f'keep = {{ "{column.header}" = ["{faults[0] if faults else "PREFIX*"}"] }}'
