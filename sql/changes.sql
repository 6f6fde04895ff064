-- One row per headline figure that differs between this run and the last that published.
with figures as (
    select run_id, fleet, 'recommended size' as figure, null as model, null as subsystem,
        'vehicles' as unit, fleet_size as value, method
    from fleet_size_history
    where is_recommended

    union all

    select run_id, fleet, 'requirement', null, null, 'vehicles', required, null
    from fleet_size_history
    where is_recommended

    union all

    select run_id, fleet, model || coalesce(subsystem, ''), model, subsystem, unit, mean, null
    from fit_history
),

last_run as (select max(run_id) as run_id from runs where status = 'succeeded' and not is_current),
earlier as (from figures semi join last_run using (run_id)),
latest as (from figures where run_id = (select run_id from runs where is_current))

select
    fleet, figure, unit,
    coalesce(latest.model, earlier.model) as model,
    coalesce(latest.subsystem, earlier.subsystem) as subsystem,
    earlier.value as before,
    latest.value as after,
    if(latest.method <> earlier.method, latest.method, null) as new_method
from earlier
full join latest using (fleet, figure, unit)
where (select run_id from last_run) is not null
    and earlier.value is distinct from latest.value
    and (
        coalesce(latest.model, earlier.model) is null
        or coalesce(abs(latest.value / earlier.value - 1) >= $notable_share, true)
    )
order by unit <> 'vehicles', fleet, figure
