-- One row per failure in service.
select
    vehicle_id,
    local_time(failed_at) as failed_at,
    subsystem,
    failure_use.distance as odometer,
    fleet, removed, delay_minutes, reports, description, subsystem_source
from merged_failures
left join failure_use using (failure_id)
where is_in_service
order by failure_id
