-- One row per source of morning lists and local day on which it has one, even with no vehicle out.
with dated as (
    select distinct fingerprint, local_time(started_at)::date as day
    from stored_rows
    join used_loads using (load_id)
    where stored_rows.kind = 'out_of_service_list' and row_type < 3 and started_at is not null
)

select *, lag(day) over days as day_before, lead(day) over days as day_after
from dated
window days as (partition by fingerprint order by day)
