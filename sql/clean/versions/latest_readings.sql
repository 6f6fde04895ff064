-- One row per odometer reading, in its latest version, whatever its date.
with versions as (
    select
        vehicle_id, read_at, odometer,
        arg_min(row_id, (recency, row_id)) as row_id,
        max(recency) as last_recency,
        {fields}
    from current_odometer
    group by all
)

select (row_id >> 32)::integer as load_id, * exclude (last_recency)
from versions
qualify last_recency = max(last_recency) over (partition by vehicle_id, read_at)
