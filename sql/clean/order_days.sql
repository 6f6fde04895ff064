-- One row per fleet, load and day on which clean orders began.
select
    fleet,
    load_id,
    started_at::date as day,
    count(*) as orders,
    min(started_at) as first_at,
    max(coalesce(ended_at, started_at)) as last_at
from clean_orders
group by all
