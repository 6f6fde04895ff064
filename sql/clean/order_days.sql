-- One row per fleet, load and day on which clean orders began.
select
    fleet,
    load_id,
    started_at::date as day,
    count(*) as orders,
    count(*) - count(why_not_down) as down_orders,
    bool_or(is_dates_only) as has_dates_only,
    count(work_started_at) as work_starts,
    coalesce(bool_or(work_started_at > started_at), false) as has_waiting,
    min(started_at) as first_at,
    max(coalesce(ended_at, started_at)) as last_at
from clean_orders
group by all
