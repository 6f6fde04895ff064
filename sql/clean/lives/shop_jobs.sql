-- One row per job that says what was done: work orders, and planned work in a failure log.
select
    vehicle_number, vehicle_id, fleet, subsystem, operation, started_at, ended_at,
    category = 'preventive' and not is_dates_only as is_planned
from clean_orders
where operation is not null

union all by name

select vehicle_number, vehicle_id, fleet, subsystem, operation,
    done_at as started_at, done_at as ended_at, true as is_planned
from latest_services
join vehicle_register using (vehicle_id)
where full_time and operation is not null and done_at <= (select as_of from cutoff)
