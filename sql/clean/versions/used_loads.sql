-- One row per load whose records count.
select
    load_id,
    file_id,
    path as file,
    kind,
    fingerprint,
    source_fleet,
    is_dates_only,
    -- An activity log doesn't widen the period of the records.
    if(kind = 'activity', null, earliest_at) as earliest_at,
    if(kind = 'activity', null, latest_at) as latest_at,
    -- Higher is later: a file's rank, then the load.
    export_rank::bigint * 4294967296 + load_id as recency
from warehouse.loads
join warehouse.files using (file_id)
where refusal is null
