-- One row per order on a full-time vehicle before its retirement, as it stood at as_of.
select
    orders.* exclude (fleet) replace (
        if(ended_at <= (select as_of from cutoff), ended_at, null) as ended_at,
        -- Work that began before the order did was not waited for.
        if(
            work_started_at <= least((select as_of from cutoff), orders.ended_at),
            greatest(work_started_at, started_at),
            null
        ) as work_started_at
    ),
    orders.ended_at as recorded_end,
    vehicles.fleet,
    vehicles.vehicle_number,
    vehicles.last_closed_start,
    case
        when not is_down then 'not down'
        when is_deferred and orders.ended_at is null and last_closed_start > started_at then 'deferred'
    end as why_not_down
from latest_orders as orders
anti join booked_orders using (row_id)
join vehicle_register as vehicles using (vehicle_id)
where vehicles.full_time
    and started_at <= (select as_of from cutoff)
    and coalesce(started_at < vehicles.retired_at, true)
