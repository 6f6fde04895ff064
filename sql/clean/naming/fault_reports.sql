-- One row per unplanned order and logged failure, in local time.
select
    vehicle_id, fleet, subsystem, subsystem_source, term, description, down_until,
    local_time(started_at) as reported_at,
    category is not null or subsystem is not null as is_fault
from named_orders
where is_unplanned

union all by name

select
    vehicle_id, vehicles.fleet, nullif(subsystem, 'unspecified') as subsystem, subsystem_source, term,
    description, local_time(failed_at) as reported_at, true as is_fault
from named_failures
join vehicle_register as vehicles using (vehicle_id)
where full_time and failed_at <= (select as_of from cutoff) and failed_at < coalesce(retired_at, 'infinity')
