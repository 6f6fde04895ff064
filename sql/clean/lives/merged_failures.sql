-- One row per failure or defect. A report repeats the one before it if it follows within $repeat_hours, or
-- within a week at the same odometer, unless the odometers show that the vehicle ran in between.
-- An odometer that stays the same for over $stuck_days shows nothing.
with steps as (
    select
        *,
        row_number() over in_turn as position,
        days_between(lag(failed_at) over in_turn, failed_at) as days_apart,
        abs(odometer - lag(odometer) over in_turn) as distance_apart,
        (is_dates_only or lag(is_dates_only) over in_turn)
            and local_time(failed_at)::date = local_time(lag_failed_at)::date as is_same_date,
        is_logged <> lag(is_logged) over in_turn as is_other_record
    from (
        select
            *,
            lag(failed_at) over in_turn as lag_failed_at,
            days_between(min(failed_at) over alike, max(failed_at) over alike) > $stuck_days as is_stuck
        from (select *, true as is_in_service from failure_reports union all by name from defect_reports)
        window
            in_turn as (partition by vehicle_id, subsystem order by failed_at, odometer, is_logged),
            alike as (partition by vehicle_id, odometer)
    )
    window in_turn as (partition by vehicle_id, subsystem order by failed_at, odometer, is_logged)
),

repeats as (
    select
        *,
        coalesce(
            (days_apart * 24 <= $repeat_hours or (is_same_date and ($repeat_hours > 0 or is_other_record)))
                and (is_other_record or coalesce(distance_apart, 0) <= $repeat_distance)
            or (days_apart <= 7 and distance_apart = 0 and not is_stuck),
            false
        ) as is_repeat
    from steps
),

numbered as (
    select
        *,
        count(*) filter (not is_repeat)
            over (partition by vehicle_id, subsystem order by position) as failure_number
    from repeats
),

merged as (
    select
        vehicle_id, fleet, subsystem, failure_number,
        min(failed_at) as failed_at,
        arg_min(odometer, position) as odometer,
        bool_or(removed) as removed,
        max(delay_minutes) as delay_minutes,
        arg_min(description, (position, description)) as description,
        arg_min(subsystem_source, (subsystem_source <> 'record', subsystem_source)) as subsystem_source,
        count(is_in_service) > 0 as is_in_service,
        count(*) as reports
    from numbered
    group by all
)

select row_number() over (order by vehicle_id, failed_at, subsystem, failure_number) as failure_id, *
from merged
