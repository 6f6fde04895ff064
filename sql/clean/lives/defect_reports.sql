-- One row per corrective order that the repair models take as a defect found in the shop.
-- They leave out $planned_fleets, whose plans price every failure as one in service, and fleets
-- with a failure log, whose gaps the orders would hide.
with in_service as (
    select fleet, if(count(*) >= 20, min(failed_at), '-infinity') as counted_from
    from failure_reports
    group by fleet
)

select
    orders.load_id, orders.vehicle_id, orders.fleet, started_at as failed_at, orders.is_dates_only,
    orders.subsystem || if(counted_from is null, '', ' (shop)') as subsystem,
    nullif(orders.odometer, 0) as odometer, false as is_logged
from named_orders as orders
left join in_service using (fleet)
asof left join failure_reports as calls
    on calls.vehicle_id = orders.vehicle_id and calls.subsystem = orders.subsystem and started_at >= calls.failed_at
where category = 'corrective'
    and orders.subsystem is not null
    and not list_contains($planned_fleets::varchar[], orders.fleet)
    and orders.fleet not in (select fleet from logged_fleets)
    -- Use before the first road call on record would stretch the distance between them.
    and started_at >= coalesce(counted_from, '-infinity')
    -- The repair of a road call is no second fault.
    and coalesce(days_between(calls.failed_at, started_at) > 3, true)
