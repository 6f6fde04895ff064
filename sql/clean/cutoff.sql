-- One row: the moment that results stand at. $as_of is the setting, in UTC, or null.
with latest as (
    select max(coalesce(ended_at, started_at)) as moment from latest_orders
    union all
    select max(failed_at) from latest_failures
    union all
    select max(read_at) from latest_readings
)

select
    coalesce($as_of::timestamp, max(moment)) as as_of,
    local_time(as_of) as as_of_local
from latest
