"""`carbarn status`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from carbarn.cli.options import Format, FormatOption, WorkspaceOption


def status(
    workspace: WorkspaceOption = Path(),
    format: FormatOption = Format.table,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    max_age_hours: Annotated[
        float | None, typer.Option(min=0, metavar="N", help="Also fail if the results are older.")
    ] = None,
) -> None:
    """Show the last run, each source's freshness and the rejects. Exits 1 if anything is wrong."""
    from carbarn.refresh.health import health

    found = health(workspace, max_age_hours)
    if as_json or format is Format.json:
        typer.echo(json.dumps(found, indent=1, default=lambda moment: moment.isoformat()))
    elif format is Format.csv:
        raise typer.BadParameter("status is table or json", param_hint="--format")
    else:
        typer.echo("\n".join(_lines(found)))
    if found["problems"]:
        raise typer.Exit(1)


def _ago(days: float) -> str:
    return "within the last day" if days < 1 else f"{days:.1f} days ago"


def _lines(found: dict[str, Any]) -> list[str]:
    lines = []
    if run := found["last_run"]:
        lines.append(f"Last run: {run['status']}, started {run['started_at']:%Y-%m-%d %H:%M} UTC.")
    if results := found["results"]:
        as_of = f", as of {results['as_of']:%Y-%m-%d %H:%M}" if results["as_of"] else ""
        lines.append(f"Results: from run {results['run_id']}{as_of}.")
    for source in found["sources"]:
        latest = source["latest_record_at"]
        lines.append(
            f"Source {source['source']}: {'STALE' if source['is_stale'] else 'fresh'}; last new "
            f"file {_ago(source['days_since_last_file'])}"
            + (f", latest record {latest:%Y-%m-%d}." if latest else ".")
        )
    if results:
        listed = ", ".join(f"{row['cause']} ({row['rows']:,})" for row in found["rejects"])
        lines.append(f"Rejects: {listed or 'none'}.")
    lines += [
        f"Doubtful size, fleet {row['fleet']}: {row['trust_reason']}" for row in found["doubts"]
    ]
    return lines + [f"Problem: {problem}" for problem in found["problems"]]
