"""`carbarn init`: fill the inbox, write a commented carbarn.toml, and say what was chosen."""

import filecmp
import json
import os
import re
import shutil
import textwrap
from pathlib import Path

from carbarn.errors import InputError
from carbarn.ingest.kinds.order_questions import IS_DOWN_LINES
from carbarn.refresh.topics import load_settings
from carbarn.settings.sources import Source
from carbarn.setup.proposals import (
    Proposal,
    keep_example,
    propose,
    shown_distance_unit,
)
from carbarn.workspace.folders import Workspace
from carbarn.workspace.inbox import claims, is_temporary_file

MOST_FLEETS = 12
MOST_HEADERS = 60
OPENING = """\
# carbarn's settings for this folder. A line that starts with # is off; delete the # to use it.

# timezone = "America/Chicago"  # of times without an offset; allows for daylight saving
{distance_unit:<32}# of the odometers
# schedule = "0 3 * * *"        # when `carbarn serve` refreshes, as cron
"""
FLEET = """\
# [fleet.{name}]
# required = 100                # vehicles that must be ready at the peak; a fleet size needs this
# confidence = 0.95             # on this share of days
# peak = ["06:00-09:00", "15:00-19:00"]
# horizon_days = 365            # for this long
"""
COMMENTS = {
    "category": "the headers say that these are breakdowns",
    "sheets": "the other sheets hold other records",
    "date_order": "as the dates themselves show",
    "ignore_vehicles": "0 stands for an unknown vehicle",
    "keep": "the other rows are cancelled, idle, or of no revenue vehicle",
    "fill_down": "each vehicle is named only in its first row",
    "unit": "as the header says",
}


def initialise(given: list[Path], root: Path) -> tuple[str, str | None]:
    """What to tell the user; and why `carbarn run` can't work yet, if it can't."""
    workspace = Workspace(root)
    proposals, passed_over = propose(_listed(given))
    if not proposals:
        raise InputError(" ".join(f"{file}: {why}" for file, why in passed_over.items()))
    try:
        names = {file: _put_in_inbox(file, workspace) for p in proposals for file in p.files}
        if workspace.settings_file.exists():
            said, proposals = _beside_settings(workspace, proposals, names)
        else:
            blocks = [_source_block(p, _patterns(p, names)) for p in proposals]
            fleets = [FLEET.format(name=_key(name)) for name in _fleets(proposals)]
            unit = shown_distance_unit(proposals)
            line = f'distance_unit = "{unit}"' if unit else '# distance_unit = "miles"'
            with workspace.settings_file.open("x", encoding="utf-8") as file:
                file.write("\n".join([OPENING.format(distance_unit=line), *blocks, *fleets]))
            said = _account(workspace, proposals)
    except OSError as error:
        raise InputError(
            f"{root} can't be written ({error.strerror}). Choose another -w."
        ) from None
    left_out = [_wrapped(f"Left out {file.name}: {why}") for file, why in passed_over.items()]
    stuck = ", ".join(
        dict.fromkeys(f.name for p in proposals if not p.trial.records for f in p.files)
    )
    problem = (
        f'{stuck} can\'t be loaded yet. Settle what is marked "To do" in '
        f"{workspace.settings_file}, and then use `carbarn run`."
    )
    return "\n".join([*left_out, *said]), problem if stuck else None


def _listed(given: list[Path]) -> list[Path]:
    files = []
    for path in given:
        # The Windows shell leaves wildcards to the program.
        found = [path] if path.exists() else sorted(path.parent.glob(path.name))
        if not found:
            raise InputError(f"{path} does not exist. Check its name.")
        for each in found:
            files += sorted(each.iterdir()) if each.is_dir() else [each]
    files = [
        file for file in dict.fromkeys(files) if file.is_file() and not is_temporary_file(file.name)
    ]
    if not files:
        raise InputError(f"{given[0]} holds no export. Name a CSV, Excel or Parquet file.")
    return files


def _put_in_inbox(file: Path, workspace: Workspace) -> str:
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    target, copies = workspace.inbox / file.name, 1
    while target.exists() and not filecmp.cmp(file, target, shallow=False):
        copies += 1
        target = workspace.inbox / f"{file.stem}-{copies}{file.suffix}"
    if not target.exists():
        partial = target.with_name(f".{target.name}")
        shutil.copyfile(file, partial)
        # The time that an export was saved says which of two is the later.
        os.utime(partial, ns=(file.stat().st_atime_ns, file.stat().st_mtime_ns))
        partial.replace(target)
    return f"inbox/{target.name}"


def _patterns(proposal: Proposal, names: dict[Path, str]) -> list[str]:
    """Wide enough for next month's export, but not for a file of another source."""
    others = [name for file, name in names.items() if file not in proposal.files]
    patterns = []
    for name in (names[file] for file in proposal.files):
        stem, dot, suffix = name.rpartition(".") if "." in name else (name, "", "")
        wide = re.sub(r"\*+", "*", re.sub(r"\d([-_. \d]*\d)?", "*", stem) + "*") + dot + suffix
        source = Source(kind="vehicles", files=[wide])
        patterns.append(name if any(claims(source, other) for other in others) else wide)
    return list(dict.fromkeys(patterns))


def _toml(value: str | list[str]) -> str:
    return _listing(value[0] if isinstance(value, list) and len(value) == 1 else value)


def _listing(value: object) -> str:
    """TOML that keeps a list of one as a list."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_listing(v)}' for k, v in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _source_block(proposal: Proposal, patterns: list[str]) -> str:
    keys = proposal.settings()
    lines = [_comment(f"To do: {to_do}") for to_do in proposal.to_dos]
    lines += ["[[source]]", f'kind = "{proposal.kind}"', f"files = {_toml(patterns)}"]
    for key, comment in COMMENTS.items():
        if key in keys:
            lines.append(f"{key} = {_listing(keys[key])}  # {comment}")
    if any("date_order" in to_do for to_do in proposal.to_dos) and "date_order" not in keys:
        lines.append('# date_order = "dmy"  # "dmy" if 01/02 is the first of February, else "mdy"')
    if example := keep_example(proposal):
        lines.append(f"{_comment(example)}  # count only these rows")
    if "fleet" not in keys["columns"] and proposal.kind not in ("odometer", "activity"):
        lines.append('# fleet = "diesel"  # where neither a column nor the roster says')
    lines.append("[source.columns]  # a list joins a date and a time; | gives alternatives")
    lines += [f"{name} = {_toml(headers)}" for name, headers in keys["columns"].items()]
    lines += [f'# {name} = ""' for name in proposal.lacking()]
    if offer := next(filter(None, map(IS_DOWN_LINES.search, proposal.to_dos)), None):
        lines += map(_comment, [offer[1], "[source.values.is_down]", offer[2]])
    if not proposal.trial.records:
        lines += [f"#   {_comment(line)[2:]}" for line in _headers(proposal)]
    for field, names in keys["values"].items():
        lines.append(f"[source.values.{field}]  # * is a wildcard")
        lines += [f"{name} = {_listing(values)}" for name, values in names.items()]
    return "\n".join(lines) + "\n"


def _headers(proposal: Proposal) -> list[str]:
    described = [f"  {column.described()}" for column in proposal.guesses[0].table[:MOST_HEADERS]]
    return ["Its headers, with some of their values:", *described]


def _fleets(proposals: list[Proposal]) -> list[str]:
    named = {name.lower(): name for p in proposals for name in sorted(p.values("fleet"))}
    has_orders = any(
        proposal.kind in ("work_orders", "out_of_service_list") for proposal in proposals
    )
    return (sorted(named.values())[:MOST_FLEETS] or ["all"]) if has_orders else []


def _wrapped(line: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in line)
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(printable, 100, subsequent_indent=indent, break_on_hyphens=False)


def _choices(proposal: Proposal) -> list[str]:
    keys = proposal.settings()
    said = [f"{', '.join(file.name for file in proposal.files)}: {proposal.kind.replace('_', ' ')}"]
    said += [f"  {name} is {' + '.join(headers)}" for name, headers in keys["columns"].items()]
    said += [
        f"  {name} is {', '.join(value or 'a blank' for value in values)}"
        for names in keys["values"].values()
        for name, values in names.items()
    ]
    said += [
        f"  {key} is {_toml(keys[key])}: {why}" for key, why in COMMENTS.items() if key in keys
    ]
    if proposal.lacking():
        said[0] = said[0].rpartition(": ")[0] + ": not understood"
    if not proposal.trial.records:
        said += [f"  {line}" for line in _headers(proposal)]
    return said + [f"  {finding}" for finding in proposal.trial.findings]


def _account(workspace: Workspace, proposals: list[Proposal]) -> list[str]:
    to_do = [to_do for proposal in proposals for to_do in proposal.to_dos]
    if fleets := _fleets(proposals):
        sections = ", ".join(f"[fleet.{_key(name)}]" for name in fleets)
        to_do.append(
            f"For a fleet size, set required (vehicles needed at the peak) under {sections}."
        )
    said = [line for proposal in proposals for line in _choices(proposal)]
    said += ["", f"Wrote {workspace.settings_file}." + " Still for you to say there:" * bool(to_do)]
    said += [f"  {item}" for item in to_do]
    place = "" if workspace.root == Path() else f' -w "{workspace.root}"'
    is_ready = all(proposal.trial.records for proposal in proposals)
    return [*map(_wrapped, said), *[f"Next: carbarn run{place}"] * is_ready]


def _beside_settings(
    workspace: Workspace, proposals: list[Proposal], names: dict[Path, str]
) -> tuple[list[str], list[Proposal]]:
    """Also gives the proposals that the settings still lack."""
    wanted = []
    said = [f"{workspace.settings_file} exists and was left as it is. The files are in the inbox."]
    try:
        sources = load_settings(workspace.settings_file).source
    except InputError as error:
        said.append(_wrapped(f"It needs mending: {error}"))
        sources = []
    for proposal in proposals:
        own = [s for s in sources if s.kind == proposal.kind or proposal.lacking()]
        if not all(any(claims(source, names[file]) for source in own) for file in proposal.files):
            wanted.append(proposal)
            said += [
                "",
                "To load them, add this to it:",
                "",
                _source_block(proposal, _patterns(proposal, names)),
            ]
    return said, wanted
