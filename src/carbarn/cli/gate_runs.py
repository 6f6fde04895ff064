"""What `carbarn gates` does once its options are parsed."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from carbarn.cli.formats import write_rows
from carbarn.cli.options import Format
from carbarn.errors import InputError
from carbarn.gates import dat_files
from carbarn.gates.dat_files import NO_REPAIR, Record
from carbarn.gates.models.analysis import Gates
from carbarn.gates.models.chain import passengers
from carbarn.gates.models.costs import AnnualCosts, CostInputs
from carbarn.wording import counted

COST_ITEMS = (*dat_files.COST_ITEMS, dat_files.OFF_PEAK_REPAIR)
INPUTS = (*dat_files.PERFORMANCE_ITEMS, *COST_ITEMS)
COST_LABELS = ("Capital", "Spares", "Operating", "Scheduled maintenance", "Corrective", "Total")


def chosen_records(
    file: Path | None, number: int | None, overrides: Record, *, without_costs: bool
) -> dict[int, Record]:
    """The records to run, by their number in the file, with the options applied."""
    for item in INPUTS:
        if item.name in overrides and (problem := item.problem(overrides[item.name])):
            raise InputError(
                f"{_option(item)} ({item.meaning}) is {overrides[item.name]:g}, but {problem}."
            )
    read = dat_files.read_records(file) if file else [{"repair_minutes": float(NO_REPAIR)}]
    if number and number > len(read):
        raise InputError(
            f"{file or 'The command line'} holds {counted(len(read), 'record')}, so there is no "
            f"record {number}. Give --record a lower number."
        )
    dropped = {item.name for item in COST_ITEMS} if without_costs else set()
    records = {}
    for index, base in enumerate(read, start=1):
        if number not in (None, index):
            continue
        record = {name: value for name, value in (base | overrides).items() if name not in dropped}
        if overrides.get("repair_minutes") == NO_REPAIR and base["repair_minutes"] != NO_REPAIR:
            # The repairs move out of the peak, and take as long as before.
            record.setdefault("off_peak_repair_minutes", base["repair_minutes"])
        if missing := [_option(i) for i in dat_files.items_of(record) if i.name not in record]:
            cause = f"Record {index} of {file} has no costs" if file else "No .DAT file was given"
            cure = ", or pick another with --record" if len(read) > 1 else ""
            raise InputError(f"{cause}, so also give {', '.join(missing)}{cure}.")
        records[index] = record
    return records


def _option(item: dat_files.Item) -> str:
    return "--" + item.name.replace("_", "-")


def save(path: Path, records: dict[int, Record], source: Path | None) -> None:
    """`source` is the file that one record was picked from, whose others must not be lost."""
    if source and path.exists() and path.samefile(source):
        records = dict(enumerate(dat_files.read_records(source), start=1)) | records
    dat_files.write_records(path, list(records.values()))
    print(f"Saved {counted(len(records), 'record')} to {path}.", file=sys.stderr)


def show(records: dict[int, Record], lengths: Sequence[int], format: Format) -> None:
    runs = {number: _gates(record) for number, record in records.items()}
    if format == Format.table:
        print("\n\n".join("\n".join(_lines(n, gates, lengths)) for n, gates in runs.items()))
        return
    rows = [_row(number, gates, minutes) for number, gates in runs.items() for minutes in lengths]
    write_rows(list(rows[0]), [tuple(row.values()) for row in rows], format, sys.stdout)


def _gates(record: Record) -> Gates:
    given: dict[str, Any] = dict(record, units=int(record["units"]))
    if given["repair_minutes"] == NO_REPAIR:
        given["repair_minutes"] = None
    inputs = {item.name: given.pop(item.name) for item in dat_files.PERFORMANCE_ITEMS}
    if "unit_cost" not in given:
        return Gates(**inputs)
    given["discount_rate"] = given.pop("discount_percent") / 100
    given["spares_share"] = given.pop("spares_percent") / 100
    return Gates(**inputs, costs=CostInputs(**given))


def _row(number: int, gates: Gates, minutes: int) -> dict[str, float | None]:
    trouble = gates.changed(peak_minutes=minutes).trouble_rate()
    costs, published = gates.annual_costs(), gates.annual_costs(published=True)
    return {
        "record": number,
        "minutes": minutes,
        "trouble_percent": 100 * trouble,
        "dependability_percent": 100 * (1 - trouble),
        "passengers": passengers(gates.arrivals_per_hour, minutes),
        **{item.name: gates.input(item.name) for item in dat_files.PERFORMANCE_ITEMS},
        **(costs._asdict() if costs else dict.fromkeys(AnnualCosts._fields)),
        "published_corrective_cost": published.corrective_cost if published else None,
        "published_total_cost": published.total_cost if published else None,
    }


def _lines(number: int, gates: Gates, lengths: Sequence[int]) -> Iterator[str]:
    repair = f"{gates.repair_minutes:g}-minute repairs" if gates.repair_minutes else "no repair"
    yield (
        f"Record {number}: {counted(gates.units, 'gate')} passing {gates.service_per_hour:.12g} "
        f"an hour each, for {gates.arrivals_per_hour:.12g} arrivals an hour"
    )
    yield f"MCBF {gates.mcbf:.12g}, {repair} during the peak"
    if gates.units < gates.units_needed:
        yield f"Trouble is certain: this demand needs {gates.units_needed} working gates."
    yield ""
    yield "  Peak minutes  Trouble rate  Dependability"
    for minutes in lengths:
        trouble = gates.changed(peak_minutes=minutes).trouble_rate()
        yield f"{minutes:14}{trouble:14.4%}{1 - trouble:15.4%}"

    inputs, costs, published = gates.costs, gates.annual_costs(), gates.annual_costs(published=True)
    if not (inputs and costs and published):
        return
    yield ""
    yield (
        f"Each gate: {inputs.unit_cost:.12g} over {inputs.life_years:g} years at "
        f"{100 * inputs.discount_rate:g}%, {100 * inputs.spares_share:g}% spares, "
        f"{inputs.operating_cost:.12g} a year to operate"
    )
    yield (
        f"Labour at {inputs.wage_per_hour:.12g} an hour: {inputs.scheduled_hours:g} hours a year "
        f"per gate, {gates.any_repair_minutes:g} minutes a repair"
    )
    yield f"Passengers a year: {inputs.passengers_per_year:.12g}"
    yield ""
    yield f"  {'Annual cost':22}{'Correct':>14}{'As published':>14}"
    for label, correct, printed in zip(COST_LABELS, costs, published, strict=True):
        yield f"  {label:22}{correct:14.2f}{printed:14.2f}"
    yield "  The original program multiplied corrective cost by the number of gates."
