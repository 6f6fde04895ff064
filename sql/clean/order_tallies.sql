-- One row per load, vehicle and written fleet: its orders as they stood at $until, without those
-- in $left_out. Aggregates take `if`, which is twice as fast as `filter`.
select
    load_id, vehicle_id, fleet,
    count(*) as orders,
    count(closed_at) as closings,
    min(started_at) as first_start,
    max(started_at) as last_start,
    max(closed_at) as last_end,
    max(if(closed_at is null, null, started_at)) as last_closed_start,
    max(if(category = 'preventive', null, coalesce(closed_at, started_at))) as last_unplanned
from (
    select *, if(ended_at <= $until::timestamp, ended_at, null) as closed_at
    from latest_orders
    anti join (select unnest($left_out::bigint[]) as row_id) using (row_id)
    where started_at <= $until::timestamp
)
group by all
