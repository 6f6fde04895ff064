-- One row per clean work order. Its description in tables.toml chooses the columns.
select
    orders.* replace (
        local_time(started_at) as started_at,
        local_time(ended_at) as ended_at,
        local_time(work_started_at) as work_started_at
    ),
    if(why_not_down is null, coalesce(cut_from, local_time(started_at)), null) as down_from,
    if(why_not_down is null, coalesce(cut_until, local_time(ended_at)), null) as down_until,
    coalesce(why_not_down, if(cut_from is null, 'as recorded', 'seen running')) as downtime_reason
from clean_orders as orders
left join (select row_id, cut_from, cut_until from cut_orders) using (row_id)
