"""Propose a [[source]] for each kind of record in the exports, and try it out."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from carbarn.ingest.categories import plain_category
from carbarn.ingest.loading import Loader
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.layout import find_table
from carbarn.readers.sheets import open_sheets
from carbarn.readers.times import OpenDateOrderError
from carbarn.settings import Settings
from carbarn.settings.sources import REQUIRED_FIELDS, Source
from carbarn.setup import vocabulary
from carbarn.setup.guesses import Guess, category_of, guess
from carbarn.setup.profiles import profiles
from carbarn.wording import counted, name_key
from carbarn.workspace.warehouse import MIGRATIONS, NO_EXTENSIONS, fetch_rows, sql_file


@dataclass
class Proposal:
    kind: str
    files: list[Path]
    guesses: list[Guess]
    # Set only where a file's other sheets hold other kinds of record.
    sheets: list[str] = field(default_factory=list)
    date_order: str | None = None
    findings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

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

    def categories(self) -> dict[str, list[str]]:
        named: dict[str, list[str]] = {}
        for value in sorted(self.values("category")):
            if category := plain_category(value) or category_of(value):
                named.setdefault(category, []).append(value)
        if any(plain_category(value) == "road_call" for value in self.values("category", 1)):
            named.setdefault("road_call", []).append("ROAD CALL*")
        return named

    def settings(self) -> dict[str, Any]:
        """The source's keys, apart from files."""
        keys: dict[str, Any] = {"kind": self.kind}
        starts = (c.key for found in self.guesses for c in found.columns.get("started_at", []))
        if "category" not in self.columns() and any(map(vocabulary.BREAKDOWN_WORDS.search, starts)):
            keys["category"] = "road_call"
        if self.sheets:
            keys["sheets"] = self.sheets
        if self.date_order:
            keys["date_order"] = self.date_order
        vehicles = self.values("vehicle_id")
        # Among vehicles numbered 1, 2 and 3, a 0 is just another.
        if "0" in vehicles and len(vehicles) > 1 and _zero_is_apart(vehicles):
            keys["ignore_vehicles"] = ["0"]
        return keys | {"columns": self.columns(), "values": {"category": self.categories()}}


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
                alike = (
                    p
                    for p in proposals
                    if (p.kind, p.columns(), p.sheets)
                    == (found.kind, found.columns(), found.sheets)
                )
                if same := next(alike, None):
                    same.files.append(file)
                    same.guesses += found.guesses
                else:
                    proposals.append(found)
        except UnreadableError as error:
            passed_over[file] = str(error)
    for proposal in proposals:
        proposal.doubts = list(dict.fromkeys(d for found in proposal.guesses for d in found.doubts))
        _try_out(proposal)
        _doubt_labels(proposal)
    return proposals, passed_over


def _file_proposals(file: Path) -> list[Proposal]:
    options = ReadOptions(Settings().limits, vocabulary.known_headers())
    by_kind: dict[str, Proposal] = {}
    with open_sheets(file, options) as sheets:
        tables = [t for sheet in sheets if (t := find_table(sheet, options.expected_headers))]
        for table in tables:
            if found := guess(profiles(table), f"{file.name} {table.sheet.name or ''}"):
                proposal = by_kind.setdefault(found.kind, Proposal(found.kind, [file], []))
                proposal.guesses.append(found)
                proposal.sheets.append(table.sheet.name or "")
    if not by_kind:
        headers = ", ".join(filter(None, tables[0].headers[:12])) if tables else "none"
        raise UnreadableError(
            f"it has no column of vehicles or of dates (its headers: {headers}). "
            "Give an export of work orders, failures, odometer readings or vehicles."
        )
    if len(by_kind) == 1:
        next(iter(by_kind.values())).sheets = []
    return list(by_kind.values())


def _try_out(proposal: Proposal) -> None:
    """Load the files into a throwaway warehouse, as `carbarn run` will."""
    if not set(REQUIRED_FIELDS[proposal.kind]) <= set(proposal.columns()):
        return
    source = Source.model_validate(proposal.settings() | {"files": "*"})
    with tempfile.TemporaryDirectory() as scratch:
        with duckdb.connect(Path(scratch) / "trial", config=dict(NO_EXTENSIONS)) as db:
            db.execute("set enable_progress_bar = false")
            for migration in MIGRATIONS:
                db.execute(sql_file(migration))
            undecided = []
            for number, file in enumerate(proposal.files):
                try:
                    Loader(db, Settings(), source, number, Path(scratch)).load(file, None)
                except OpenDateOrderError as error:
                    undecided.append(f"{file.name}: {error}")
                except UnreadableError as error:
                    proposal.doubts.append(f"{file.name} will be refused as it stands: {error}")
            loads = fetch_rows(
                db,
                "select *, (select count(*) from rejected_rows r where r.load_id = loads.load_id) "
                "as rejected from loads order by load_id",
            )
        orders = {load["date_order"] for load in loads} - {None}
    if len(orders) == 1:
        proposal.date_order = orders.pop()
    else:
        proposal.doubts += undecided[:1]
    for load in loads:
        unreadable = f", {load['rejected']:,} of which will be rejected" * bool(load["rejected"])
        dates_only = "; dates without times" * load["is_dates_only"]
        name = proposal.files[load["file_id"]].name
        proposal.findings.append(
            f"{name}: {counted(load['rows_read'], 'row')}{unreadable}{dates_only}."
        )
        proposal.doubts += [note for note in load["notes"] if note not in proposal.doubts]


def _doubt_labels(proposal: Proposal) -> None:
    if any(re.fullmatch(r"(?i)pm0\d", value) for value in proposal.values("category")):
        proposal.doubts.append(
            "SAP order types differ between sites. Check [source.values.category]."
        )
    if example := keep_example(proposal):
        proposal.doubts.append(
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
