-- One row per measured episode of a subsystem in $fleet, by subsystem and vehicle, and in order.
with measured as (
    select
        *,
        coalesce(start_use, watched_from_use) as from_use,
        coalesce(not lag(is_censored) over in_turn, false) as follows_failure
    from subsystem_histories
    where fleet = $fleet
    window in_turn as (partition by subsystem, vehicle_id order by turn)
)

select
    list_position($subsystems::varchar[], subsystem) - 1 as subsystem,
    vehicle_number, from_use, end_use,
    not is_censored as is_failure,
    is_renewed_early, starts_new, follows_failure,
    epoch_us(started_at) / 86400e6 as started_days,
    epoch_us(ended_at) / 86400e6 as ended_days
from measured
join vehicle_register using (vehicle_id)
where from_use is not null and end_use is not null and list_contains($subsystems::varchar[], subsystem)
order by 1, vehicle_number, turn
