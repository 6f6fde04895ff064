-- One row per vehicle of $fleet whose use was measured.
with failed as (
    select
        vehicle_id,
        count(*) as failures,
        count(distinct subsystem) as subsystems,
        epoch_us(min(failed_at)) / 86400e6 as first_failed_days
    from merged_failures
    group by all
),

read as (select distinct vehicle_number, true as is_read from meter_points where origin <> 'failure')

select
    vehicle_number, vehicle_id, first_use, first_age, last_use, daily_use, has_left,
    coalesce(retired_at > (select as_of from cutoff), true)
        and coalesce(entered_on <= (select as_of_local from cutoff), true) as is_current,
    coalesce(failures, 0) as failures, first_failed_days,
    not is_on_roster and first_order_at is null and is_read is null as is_known_by_failures,
    is_known_by_failures and coalesce(subsystems, 0) = 1 as is_known_by_one_subsystem
from vehicle_use
join vehicle_register using (vehicle_id)
left join failed using (vehicle_id)
left join read using (vehicle_number)
where vehicle_use.fleet = $fleet and last_use is not null
order by vehicle_number
