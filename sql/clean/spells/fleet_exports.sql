-- One row per fleet with any downtime: what its exports hold, and how they end. Times are local.
-- Days count from 1970, and observed_until is in microseconds.
with ordered as (
    select
        fleet,
        sum(orders) as orders,
        list_sort(list(distinct local_time(first_at)::date - date '1970-01-01')) as record_days,
        bool_or(work_starts > 0) as has_work_starts,
        bool_or(has_waiting) as has_waiting,
        2 * sum(if(load_id in (select load_id from listed_orders), orders, 0)) > sum(orders)
            as is_from_lists
    from order_days
    group by fleet
    having sum(down_orders) > 0
),

-- Whatever as_of is.
export_ends as (
    select
        vehicles.fleet,
        sum(orders - closings) as open_orders,
        epoch(local_time(max(tallies.last_start))) / 86400 as last_start,
        epoch(local_time(greatest(max(tallies.last_start), max(last_end)))) / 86400 as last_moment
    from unbooked_tallies as tallies
    join (select vehicle_id, fleet from vehicle_register) as vehicles using (vehicle_id)
    group by all
),

listed as (
    select fleet, list_sort(list(distinct day - date '1970-01-01')) as list_days
    from (select distinct fleet, fingerprint from order_days join used_loads using (load_id))
    join list_days using (fingerprint)
    where day <= (select as_of_local from cutoff)
    group by fleet
),

-- The source that has most of the orders of the fleet's last 30 days with any.
main_sources as (
    select distinct on (fleet) fleet, source_number
    from order_days
    join source_loads using (load_id)
    join (select fleet, record_days[-30:][1] as since from ordered) using (fleet)
    where day - date '1970-01-01' >= since
    group by fleet, source_number
    order by sum(orders) desc, source_number
)

select * replace (epoch_us(local_time(observed_until)) as observed_until)
from ordered
join fleet_windows using (fleet)
join export_ends using (fleet)
left join listed using (fleet)
left join main_sources using (fleet)
order by fleet
