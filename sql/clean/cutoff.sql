-- One row: the moment that results stand at. $as_of is the setting, and $last_order_at the latest
-- moment in the work orders that is no booking. Each is in UTC, or null.
with latest as (
    select $last_order_at::timestamp as moment
    union all by name
    select max(failed_at) as moment from latest_failures
    union all by name
    select max(read_at) as moment from latest_readings
    union all by name
    select max(last_listed_at) as moment from listed_orders
)

select
    coalesce($as_of::timestamp, max(moment)) as as_of,
    local_time(as_of) as as_of_local
from latest
