-- One row per id that gave way to another under the same VIN, with the vehicle's latest id.
with written as (
    select vehicle_id, vin, started_at from warehouse.work_orders_rows where vin is not null
    union all by name
    select vehicle_id, covariates['vin'] as vin from warehouse.vehicles_rows where vin is not null
),

spans as (
    select
        vehicle_id,
        upper(replace(vin, ' ', '')) as serial,
        count(*) as records,
        coalesce(min(started_at), 'infinity') as first_at,
        coalesce(max(started_at), 'infinity') as last_at
    from written
    where length(vin) >= 5 and not is_placeholder(vin)
    group by vehicle_id, serial
    -- A few may be mistyped. An id with many has the serials of its parts, or was used again.
    qualify records >= 0.8 * sum(records) over (partition by vehicle_id)
)

select vehicle_id, arg_max(vehicle_id, (first_at, vehicle_id)) over same_vin as latest_id
from (
    select *, first_at < lag(last_at) over (partition by serial order by first_at, last_at) as is_beside
    from spans
)
window same_vin as (partition by serial)
-- Ids in use side by side are two vehicles, and so are two on a roster, which has their dates.
qualify vehicle_id <> latest_id
    and count(*) filter (is_beside) over same_vin = 0
    and count(*) filter (vehicle_id in (select vehicle_id from warehouse.vehicles_rows)) over same_vin < 2
order by vehicle_id
