-- One row per report of a failure in service on a full-time vehicle, up to as_of and its retirement.
select
    load_id, vehicle_id, vehicles.fleet, failed_at, is_at_midnight as is_dates_only, subsystem,
    -- An odometer of 0 on a report is a blank that a form would not accept.
    nullif(odometer, 0) as odometer,
    removed, delay_minutes, description, subsystem_source,
    true as is_logged
from named_failures
join vehicle_register as vehicles using (vehicle_id)
where full_time
    and failed_at <= (select as_of from cutoff)
    and failed_at < coalesce(retired_at, 'infinity')

union all by name

select
    load_id, vehicle_id, fleet, started_at as failed_at, is_dates_only,
    coalesce(subsystem, 'unspecified') as subsystem,
    nullif(odometer, 0) as odometer, description, subsystem_source, false as is_logged
from named_orders
where category = 'road_call' and (
    subsystem_source = 'record'
    -- Where text names some road calls, the rest count too, or the distance between them would be
    -- too long. A fleet with a failure log has them there already, perhaps under another name.
    or fleet in (select fleet from named_orders where category = 'road_call' and subsystem_source <> 'record')
        and fleet not in (select fleet from logged_fleets)
)
