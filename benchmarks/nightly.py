"""Time a full export of simulated orders every night, each run as a whole process.

    python benchmarks/nightly.py [--orders 100000] [--nights 30 365] [--every-night]
        [--format csv|csv.gz|zip|xlsx] [--newest-first]

Each night's export repeats all orders, with one in 500 unreadable, adds a day's new ones, closes
most that were open, and corrects a few. Nights that aren't timed are loaded a fortnight to a run,
unless --every-night. The timed ones are run again in turns, so that a busy spell slows them alike.
Needs Linux or macOS.
"""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pyarrow.compute
import pyarrow.csv
import work_orders as simulated
import xlsxwriter

FIRST_NIGHT = 4
REPEATS = 7
NIGHTS_TO_A_RUN = 14
CORRECTIONS = 5
UNREADABLE_SHARE = 0.002
DAY = simulated.MINUTES_PER_DAY
SPAN_DAYS = simulated.SPAN_MINUTES // DAY


class Depot:
    """About `orders` orders by the first night, and as many a day after it as before."""

    def __init__(self, orders, nights):
        self.rng = rng = np.random.default_rng(0)
        self.vehicles = orders // simulated.ORDERS_PER_VEHICLE
        count = round(orders * (1 + nights / SPAN_DAYS))
        # Dated so that the last night is in the past.
        self.starts = np.sort(rng.integers(0, (SPAN_DAYS + nights) * DAY, count)) - nights * DAY
        self.ends = self.starts + 1 + (2.5643 * DAY * rng.weibull(0.74144, count)).astype(int)
        self.table = simulated._table(
            rng, 0, rng.integers(0, self.vehicles, count), self.starts, self.ends
        )
        is_unreadable = rng.random(count) < UNREADABLE_SHARE
        starts = pyarrow.compute.if_else(is_unreadable, "unknown", self.table["started_at"])
        self.table = self.table.set_column(3, "started_at", starts)
        self.first_evening = simulated.SPAN_MINUTES - nights * DAY

    def write_export(self, night, inbox, suffix, is_newest_first):
        now = self.first_evening + (night - 1) * DAY
        count = np.searchsorted(self.starts, now)
        self.ends[self.rng.integers(0, count, CORRECTIONS)] += 1
        ends = (simulated.FIRST_MINUTE + self.ends[:count]).astype("datetime64[m]").astype(str)
        ended_at = pyarrow.array(ends, mask=self.ends[:count] > now)
        export = self.table[:count].set_column(4, "ended_at", ended_at)
        day = (simulated.FIRST_MINUTE + now).astype("datetime64[m]").astype("datetime64[D]")
        if is_newest_first:
            export = export.take(np.arange(count)[::-1])
        with (path := inbox / f"orders-{day}.csv").open("wb") as file:
            file.write(simulated.HEADER)
            pyarrow.csv.write_csv(export, file, simulated.UNQUOTED)
        if suffix != "csv":
            pack(path, path.with_suffix(f".{suffix}"))
        return count


def pack(csv, target):
    content = csv.read_bytes()
    csv.unlink()
    if target.suffix == ".gz":
        target.write_bytes(gzip.compress(content, 6))
    elif target.suffix == ".zip":
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(csv.name, content)
    else:
        with xlsxwriter.Workbook(target) as workbook:
            sheet = workbook.add_worksheet()
            for number, line in enumerate(content.decode().splitlines()):
                sheet.write_row(number, 0, line.split(","))


def run(root):
    """Wall and processor seconds. The exports then leave the inbox."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "carbarn", "run", "-w", root],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("carbarn run failed; try again with --keep, and run it there")
    seconds = time.perf_counter() - started
    for export in (root / "inbox").iterdir():
        export.unlink()
    return seconds, usage.ru_utime + usage.ru_stime


def megabytes(root):
    """A file with several hard links counts once."""
    stats = [path.stat() for path in root.rglob("*") if path.is_file()]
    return sum({stat.st_ino: stat.st_size for stat in stats}.values()) / 1e6


def run_a_copy(saved):
    copy = shutil.copytree(saved, saved.with_name("copy"))
    os.sync()
    cost = run(copy)
    shutil.rmtree(copy)
    return cost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=100_000)
    parser.add_argument("--nights", type=int, nargs="+", default=[30, 365])
    parser.add_argument("--every-night", action="store_true")
    parser.add_argument("--format", choices=["csv", "csv.gz", "zip", "xlsx"], default="csv")
    parser.add_argument("--newest-first", action="store_true")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the workspaces")
    options = parser.parse_args()
    os.environ.pop("PREFECT_API_URL", None)
    timed = sorted({FIRST_NIGHT, *options.nights})
    depot = Depot(options.orders, max(timed))
    required = min(depot.vehicles, simulated.VEHICLES_PER_FLEET) * 7 // 10
    with tempfile.TemporaryDirectory() as temporary:
        folder, rows, disk = options.keep or Path(temporary), {}, {}
        (inbox := (root := folder / "workspace") / "inbox").mkdir(parents=True)
        (root / "carbarn.toml").write_text(
            '[[source]]\nkind = "work_orders"\nfiles = "inbox/*"\ncomplete = true\n'
            f"[fleet.fleet_0]\nrequired = {required}\n"
        )
        for night in range(1, max(timed) + 1):
            rows[night] = depot.write_export(night, inbox, options.format, options.newest_first)
            # A workspace keeps its last three results, so a timed night follows two others.
            is_near_timed = any(0 < later - night < 3 for later in timed)
            if night in timed:
                shutil.copytree(root, folder / f"night-{night}")
                run(root)
                disk[night] = megabytes(root)
            elif options.every_night or night % NIGHTS_TO_A_RUN == 0 or is_near_timed:
                run(root)
        turns = [[run_a_copy(folder / f"night-{night}") for night in timed] for _ in range(REPEATS)]
    costs = np.column_stack([np.median(turns, axis=0), list(disk.values())])
    for night, cost in zip(timed, costs, strict=True):
        figures = (
            f"{figure:6.1f} {unit} ({figure / first:.2f} x)"
            for figure, first, unit in zip(cost, costs[0], ("s", "s of CPU", "MB"), strict=True)
        )
        print(f"night {night:3}, {rows[night]:,} rows:", *figures)


if __name__ == "__main__":
    main()
