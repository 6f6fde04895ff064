-- One row per fleet, subsystem and month. Only failures in service during measured use are counted.
with counted as (
    select
        fleet,
        date_trunc('month', local_time(failed_at))::date as month,
        coalesce(subsystem, 'all') as subsystem,
        count(*) as failures
    from merged_failures
    join failure_use using (failure_id)
    anti join unlogged_use as gaps
        on gaps.vehicle_id = merged_failures.vehicle_id and failed_at > stopped_at and failed_at < resumed_at
    where use is not null and is_in_service
    group by grouping sets ((fleet, month, merged_failures.subsystem), (fleet, month))
),

subsystems as (select distinct fleet, subsystem from counted)

select
    fleet, subsystem, month, unit, distance,
    coalesce(failures, 0) as failures,
    nullif(distance, 0) / counted.failures as mean_distance_between_failures
from monthly_use
join subsystems using (fleet)
left join counted using (fleet, subsystem, month)
order by fleet, subsystem, month
