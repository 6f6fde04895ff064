-- One row per failure.
select
    vehicle_id,
    local_time(failed_at) as failed_at,
    subsystem,
    failure_use.distance as odometer,
    fleet, removed, delay_minutes, reports
from merged_failures
left join failure_use using (failure_id)
order by failure_id
