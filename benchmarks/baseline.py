"""The script that a competent analyst would write: python baseline.py INBOX OUTPUT.parquet"""

import sys
from pathlib import Path

import pandas as pd
from lifelines import WeibullFitter

COLUMNS = ["vehicle_id", "fleet", "started_at", "ended_at"]


def spells_of(orders: pd.DataFrame) -> pd.DataFrame:
    as_of = orders.ended_at.max()
    orders = orders.sort_values(["vehicle_id", "started_at"], ignore_index=True)
    by_vehicle = orders.groupby("vehicle_id", observed=True)
    earlier_end = by_vehicle.ended_at.cummax().groupby(orders.vehicle_id, observed=True).shift()
    outage = (~(orders.started_at <= earlier_end)).cumsum()
    out = orders.groupby(outage).agg(
        vehicle_id=("vehicle_id", "first"),
        fleet=("fleet", "first"),
        started_at=("started_at", "min"),
        ended_at=("ended_at", "max"),
    )
    next_start = out.groupby("vehicle_id", observed=True).started_at.shift(-1)
    running = out.assign(
        state="in_service",
        started_at=out.ended_at,
        ended_at=next_start.fillna(as_of),
        is_censored=next_start.isna(),
    )
    spells = pd.concat([out.assign(state="out_of_service", is_censored=False), running])
    return spells.assign(days=(spells.ended_at - spells.started_at) / pd.Timedelta(days=1))


def main(inbox: Path, output: Path) -> None:
    orders = pd.concat(
        pd.read_csv(path, engine="pyarrow", usecols=COLUMNS, parse_dates=COLUMNS[2:])
        for path in sorted(inbox.glob("*.csv"))
    )
    spells = spells_of(orders)
    del orders
    spells.to_parquet(output, index=False)
    for (fleet, state), group in spells[spells.days > 0].groupby(["fleet", "state"]):
        fit = WeibullFitter().fit(group.days, ~group.is_censored)
        print(fleet, state, fit.rho_, fit.lambda_, sep=",")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
