-- One row per episode between a subsystem's failures and renewals on a vehicle, the running one
-- included.
-- `use` is distance or days, as vehicle_use says; start_use is null where the start is unknown.
with subsystems as (
    select unnest($fleets::varchar[]) as fleet, unnest($subsystems::varchar[]) as subsystem
),

endings as (
    select
        vehicle_id, subsystem, failure_id as position, failed_at, use,
        failure_id in (select failure_id from renewals where failure_id is not null) as is_renewed
    from merged_failures
    left join failure_use using (failure_id)

    union all by name

    -- Planned work censors the life under way, and starts a new one.
    select vehicle_id, subsystem, renewed_at as failed_at, use, true as is_renewed
    from renewals
    where failure_id is null

    union all by name

    -- A gap in the log censors the life under way, and hides the start of the next.
    select vehicle_id, subsystem, stopped_at as failed_at, stopped_use as use, resumed_use, false as is_renewed
    from unlogged_use
    join vehicle_use using (vehicle_id)
    join subsystems using (fleet)

    union all by name

    select vehicle_id, subsystem, false as is_renewed
    from vehicle_use
    join subsystems using (fleet)
)

select
    vehicle_id, fleet, subsystem, unit,
    row_number() over in_turn as turn,
    failed_at is null as is_running,
    if(turn = 1, new_at, lag(failed_at) over in_turn) as started_at,
    -- Where watching began, if not at a failure.
    if(turn = 1, first_use, lag(resumed_use) over in_turn) as watched_from_use,
    case
        when turn = 1 then if(new_at is not null, first_use, null)
        when watched_from_use is null then lag(use) over in_turn
    end as start_use,
    if(turn = 1, new_at is not null, lag(is_renewed) over in_turn) as starts_new,
    is_renewed and position is null as is_renewed_early,
    -- A failure that can't be placed leaves only that the part lasted until the last odometer.
    use is null or position is null as is_censored,
    if(use is null, last_at, failed_at) as ended_at,
    coalesce(use, last_use) as end_use
from endings
-- Only a period that the settings leave out has records within it.
anti join unlogged_use as gaps
    on gaps.vehicle_id = endings.vehicle_id and failed_at > stopped_at and failed_at < resumed_at
join vehicle_use using (vehicle_id)
window in_turn as (
    partition by vehicle_id, subsystem order by failed_at nulls last, position nulls last
)
