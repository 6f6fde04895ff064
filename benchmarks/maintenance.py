"""Follow each maintenance policy on simulated fleets: `python benchmarks/maintenance.py [SEEDS]`.

carbarn runs on a fleet's simulated records. Its advice, and Scranton's rule with its fits, are then
followed each morning for twelve years on copies of those vehicles, which fail by the true models.
The best policy knows those models and each vehicle's rate, and finds its ages by trial.
Every policy keeps the shop's inspections. The saving on today's practice is set beside the claim.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from simulated_failures import Fleet, Part

import carbarn

DAYS, MILES_A_DAY, COPIES = 4380, 125, 20
# All parts begin new, which would flatter the policies that renew them late.
SETTLING_DAYS = 1000
REPAIR, DELAY, DIAGNOSIS, REMOVALS = 320, 2400, 40, 0.5
COSTS = f"""[fleet.all.maintenance]
run_cost = 200
repair_cost = {REPAIR}
delay_cost = {DELAY}
diagnosis_cost = {DIAGNOSIS}
removal_share = {REMOVALS}
backup_reliability = 0.7
"""
CLAIM = """select sum(yearly_saving) / sum(practice_yearly_cost), bool_and(is_practice_as_good)
from replacement_plan"""
USED = {"settings": COSTS, "days_before": (0, 2000)}
BRAKES = {"planned_cost": 2400, "unplanned_cost": 9500}
DRIVE = {"planned_cost": 6000, "unplanned_cost": 1500}
FLEETS = {
    "nothing wears": Fleet({"doors": Part(0.83, 6756), "lights": Part(1, 9000)}, **USED),
    "brakes, run to failure": Fleet({"brakes": Part(3, 40_000, **BRAKES)}, **USED),
    "brakes, relined late": Fleet({"brakes": Part(3, 40_000, renewed_at=35_000, **BRAKES)}, **USED),
    "brakes, relined early": Fleet(
        {"brakes": Part(3, 40_000, renewed_at=15_000, **BRAKES)}, **USED
    ),
    "relined roughly on time": Fleet(
        {"brakes": Part(3, 40_000, renewed_at=23_000, slack=0.25, **BRAKES)}, **USED
    ),
    "4 in 5 caught": Fleet({"brakes": Part(3, 40_000, caught=0.8, **BRAKES)}, **USED),
    "half caught": Fleet({"brakes": Part(3, 40_000, caught=0.5, **BRAKES)}, **USED),
    "caught, relined early": Fleet(
        {"brakes": Part(3, 40_000, renewed_at=25_000, slack=0.1, caught=0.6, **BRAKES)}, **USED
    ),
    "brakes, 10 vehicles": Fleet({"brakes": Part(3, 40_000, **BRAKES)}, vehicles=10, **USED),
    "slow wear": Fleet({"brakes": Part(1.4, 30_000, **BRAKES)}, **USED),
    "vehicles differ": Fleet({"brakes": Part(2.5, 25_000, **BRAKES)}, spread=0.7, **USED),
    "as bad as old": Fleet({"drive": Part(2, 30_000, 1, **DRIVE)}, settings=COSTS),
    "imperfect repair": Fleet({"drive": Part(2.5, 25_000, 0.4, **DRIVE)}, settings=COSTS),
    "three subsystems": Fleet(
        {"doors": Part(0.83, 6756), "brakes": Part(3, 40_000), "hvac": Part(2, 20_000)}, **USED
    ),
}


def follow(parts, rates, renews, seed, believed=None, is_scheduled=False):
    """Each vehicle's cost a mile. `renews` picks parts by age, as `believed` counts it."""
    rng, size = np.random.default_rng(seed), len(rates)
    ages, counted = np.zeros((2, len(parts), size))
    since_repair = np.zeros(ages.shape)
    lives, is_caught, due_at = (
        np.zeros(ages.shape),
        np.zeros(ages.shape, bool),
        np.zeros(ages.shape),
    )

    def begin(n, own):
        life = parts[n].next_life(ages[n, own], rates[own], rng.exponential(size=own.size))
        lives[n, own], is_caught[n, own] = parts[n].ending(life, rng)
        due_at[n, own] = parts[n].due_at(rng, own.size)

    for n in range(len(parts)):
        begin(n, np.arange(size))
    costs = np.zeros(size)
    for day in range(DAYS + SETTLING_DAYS):
        costs *= day != SETTLING_DAYS
        renewed = ages + since_repair >= due_at if is_scheduled else renews(counted + since_repair)
        for n, part in enumerate(parts):
            if (own := np.flatnonzero(renewed[n])).size:
                costs[own] += part.planned_cost or REPAIR + DIAGNOSIS
                ages[n, own] = counted[n, own] = since_repair[n, own] = 0
                begin(n, own)
            since_repair[n] += MILES_A_DAY
            while (own := np.flatnonzero(since_repair[n] >= lives[n])).size:
                life, fails = lives[n, own], ~is_caught[n, own]
                failure_cost = part.unplanned_cost or REPAIR + REMOVALS * DELAY
                costs[own] += np.where(fails, failure_cost, part.planned_cost or 0)
                ages[n, own] = fails * part.after_repair(ages[n, own], life)
                counted[n, own] = fails * (believed or parts)[n].after_repair(counted[n, own], life)
                since_repair[n, own] -= life
                begin(n, own)
    return costs / (DAYS * MILES_A_DAY)


def best_age(part):
    """For a vehicle of average rate; never renewing is among the ages tried."""
    if part.shape <= 1:
        return np.inf
    tried = np.append(part.scale * np.geomspace(0.25, 4, 25), np.inf)
    each = np.repeat(tried, 1000)
    costs = follow([part], np.ones(each.size), lambda ages: ages >= each, 0)
    return tried[costs.reshape(len(tried), -1).mean(axis=1).argmin()]


def learnt(root, names):
    """Each part as carbarn models it, its age for renewal by vehicle, and Scranton's rule."""
    believed, limits = [], []
    for name in names:
        own = f"where subsystem = '{name}'"
        plan = carbarn.query(f"from replacement_plan {own}", root).iloc[0]
        chosen = carbarn.query(f"from repair_models {own} and is_chosen", root)
        ratios = carbarn.query(
            f"from vehicle_rates {own} order by vehicle_id::int", root
        ).rate_ratio
        if plan.status != "replace":
            believed.append(Part(1, 1))
            limits.append(np.full(len(ratios), np.inf))
            continue
        model = chosen.fillna({"kijima_type": 1, "vehicle_spread": 0}).iloc[0]
        believed.append(Part(model["shape"], model.scale, 1 - model.restoration, model.kijima_type))
        power = -1 / model["shape"] if model.vehicle_spread else 0
        limits.append(plan.replace_at * ratios.to_numpy() ** power)
    fits = carbarn.query("from fits where model = 'subsystem'", root).set_index("subsystem")
    shapes, scales = (fits.loc[names, c].to_numpy(float)[:, None] for c in ("shape", "scale"))
    critical = carbarn.query("select critical_reliability from maintenance_costs", root).iat[0, 0]

    def by_rule(ages):
        # The paper doesn't say what a hold does. Here it renews the weakest subsystem.
        hazards = np.nan_to_num((ages / scales) ** shapes)
        return (hazards == hazards.max(axis=0)) & (hazards.sum(axis=0) > -np.log(critical))

    return believed, np.tile(limits, COPIES), by_rule


def costs_over_best(fleet, best_ages, seed):
    parts = list(fleet.parts.values())
    with tempfile.TemporaryDirectory() as folder:
        rates = np.tile(fleet.write(Path(folder), seed), COPIES)
        carbarn.run(folder)
        believed, limits, by_rule = learnt(folder, list(fleet.parts))
        claimed, carries_on = carbarn.query(CLAIM, folder).iloc[0]
    true_limits = [age * rates ** (-1 / p.shape) for age, p in zip(best_ages, parts, strict=True)]
    true_limits = np.array(true_limits)
    best, *others = (
        follow(parts, rates, renews, seed, counting).mean()
        for renews, counting in (
            (lambda ages: ages >= true_limits, None),
            (lambda ages: ages >= limits, believed),
            (lambda ages: ages < 0, None),
            (by_rule, [Part(1, 1)] * len(parts)),
        )
    )
    saved = 1 - others[0] / follow(parts, rates, None, seed, is_scheduled=True).mean()
    return [*np.array(others) / best - 1, saved, claimed, carries_on]


def main(seeds, names):
    print(f"Cost over the best policy's, and the saving on today's practice, in {seeds} seeds")
    headings = "advice", "at worst", "to failure", "Scranton", "saved", "claimed", "worst miss"
    print(" " * 24 + "".join(f"{heading:>11}" for heading in (*headings, "carry on")))
    for name in names or FLEETS:
        ages = [best_age(part) for part in FLEETS[name].parts.values()]
        runs = [costs_over_best(FLEETS[name], ages, seed) for seed in range(1, seeds + 1)]
        advice, *others, saved, claimed, carries_on = np.array(runs, float).T
        shares = [advice.mean(), advice.max(), *np.mean([*others, saved, claimed], axis=1)]
        shares.append(np.abs(claimed - saved).max())
        figures = "".join(f"{share:11.1%}" for share in shares)
        print(f"{name:24}{figures}{carries_on.sum():11.0f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5, sys.argv[2:])
