"""`carbarn gates`: the fare-gate model on the original program's input files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from carbarn.cli.options import Format, FormatOption, WorkspaceOption


def _input(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


def gates(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE.DAT", help="Leave out to give every input as an option."),
    ] = None,
    units: Annotated[int | None, _input("Number of gates.")] = None,
    arrivals_per_hour: Annotated[float | None, _input("Passengers arriving.")] = None,
    service_per_hour: Annotated[float | None, _input("Passengers one gate can pass.")] = None,
    mcbf: Annotated[float | None, _input("Mean cycles between failures.")] = None,
    repair_minutes: Annotated[float | None, _input("During the peak; 9999 for none.")] = None,
    unit_cost: Annotated[float | None, _input("Capital cost of one gate.")] = None,
    life_years: Annotated[float | None, _input("Useful life.")] = None,
    discount_percent: Annotated[float | None, _input("Discount rate.")] = None,
    spares_percent: Annotated[float | None, _input("Spares, of the capital cost.")] = None,
    operating_cost: Annotated[float | None, _input("Per gate and year.")] = None,
    scheduled_hours: Annotated[float | None, _input("Maintenance per gate and year.")] = None,
    wage_per_hour: Annotated[float | None, _input("Of repair staff.")] = None,
    passengers_per_year: Annotated[float | None, _input("Through all the gates.")] = None,
    off_peak_repair_minutes: Annotated[float | None, _input("If none in the peak.")] = None,
    no_costs: Annotated[bool, typer.Option("--no-costs", help="Leave the costs out.")] = False,
    record: Annotated[
        int | None, typer.Option(min=1, help="Run only this record of the file.")
    ] = None,
    minutes: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N", min=1, max=1440, help="A length of peak; may repeat. Default: 10 to 120."
        ),
    ] = None,
    save: Annotated[Path | None, typer.Option(help="Save the inputs as a .DAT file.")] = None,
    format: FormatOption = Format.table,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Trouble rates and annual costs of a group of fare gates."""
    from carbarn.cli import gate_runs

    if file and not file.exists() and (workspace / file).exists():
        file = workspace / file
    given = {i.name: v for i in gate_runs.INPUTS if (v := context.params[i.name]) is not None}
    records = gate_runs.chosen_records(file, record, given, without_costs=no_costs)
    if save:
        gate_runs.save(save, records, source=file if record else None)
    gate_runs.show(records, sorted(set(minutes or range(10, 121, 10))), format)
