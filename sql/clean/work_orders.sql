-- One row per clean work order. Its description in tables.toml chooses the columns.
select * replace (
    local_time(started_at) as started_at,
    local_time(ended_at) as ended_at,
    local_time(work_started_at) as work_started_at
)
from clean_orders
