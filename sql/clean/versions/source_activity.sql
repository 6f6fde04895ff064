-- One row per source: when it last brought a file, and the days on which it has records.
with load_days as (
    select
        load_id,
        started_at::date - date '1970-01-01' as day,
        max(coalesce(ended_at, started_at)) as latest_at
    from stored_rows
    where row_type = 0
    group by all
    union all by name
    -- A log that covers only some months has not gone quiet, so it gives no days.
    select load_id, last_start_at as latest_at from warehouse.loads where kind = 'activity'
)

select
    source_number,
    max(loaded_at) as last_loaded_at,
    max(load_days.latest_at) as latest_at,
    local_time(max(load_days.latest_at)) as latest_local_at,
    list_sort(list(distinct day) filter (day is not null)) as days
from source_loads
join warehouse.loads using (load_id)
join warehouse.files using (file_id)
left join load_days using (load_id)
where refusal is null
group by source_number
