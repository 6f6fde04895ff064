-- One row per fleet with orders: how its export ends, whatever as_of is. Times are local, in days.
select
    vehicles.fleet,
    sum(still_open) as open_orders,
    epoch(local_time(max(started_at))) / 86400 as last_start,
    epoch(local_time(greatest(max(started_at), max(ended_at)))) / 86400 as last_moment
from (
    select
        vehicle_id, count(*) - count(ended_at) as still_open,
        max(started_at) as started_at, max(ended_at) as ended_at
    from latest_orders
    anti join booked_orders using (row_id)
    group by vehicle_id
)
join (select vehicle_id, fleet from vehicle_register) as vehicles using (vehicle_id)
where vehicles.fleet in (select unnest($fleets::varchar[]))
group by all
