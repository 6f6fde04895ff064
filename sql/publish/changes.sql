-- One row per headline figure that differs between this run and the last that published.
with last_run as (
    select max(run_id) as run_id from runs where status = 'succeeded' and not is_current
),

earlier as (from headline_figures semi join last_run using (run_id)),
latest as (from headline_figures where run_id = (select run_id from runs where is_current))

select
    fleet, figure, unit,
    earlier.value as before,
    latest.value as after,
    if(latest.method <> earlier.method, latest.method, null) as new_method
from earlier
full join latest using (fleet, figure, unit, notable_share)
where (select run_id from last_run) is not null
    and earlier.value is distinct from latest.value
    and coalesce(abs(latest.value / earlier.value - 1) >= notable_share, true)
order by notable_share, fleet, figure
