-- One row per stretch between a subsystem's failures on a vehicle, the running one included.
-- `use` is distance or days, as vehicle_use says; start_use is null where the start is unknown.
with subsystems as (
    select distinct fleet, subsystem from merged_failures
    union
    select unnest($given_fleets::varchar[]), unnest($given_subsystems::varchar[])
),

endings as (
    select vehicle_id, subsystem, failure_id as position, failed_at, use
    from merged_failures
    left join failure_use using (failure_id)

    union all

    select vehicle_id, subsystem, null, null, null
    from vehicle_use
    join subsystems using (fleet)
)

select
    vehicle_id, fleet, subsystem, unit, position,
    row_number() over in_turn = 1 as is_first,
    if(is_first, new_at, lag(failed_at) over in_turn) as started_at,
    if(is_first, if(new_at is not null, first_use, null), lag(use) over in_turn) as start_use,
    -- A failure past the last known odometer leaves only that the part lasted until then.
    use is null as is_censored,
    if(use is null, last_at, failed_at) as ended_at,
    coalesce(use, last_use) as end_use
from endings
join vehicle_use using (vehicle_id)
window in_turn as (partition by vehicle_id, subsystem order by position nulls last)
