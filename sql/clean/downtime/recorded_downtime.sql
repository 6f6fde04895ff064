-- One row per clean order that says it kept a vehicle of $fleets out. Signs of running may then cut
-- it short. Times are in UTC microseconds, and one that is still to come is $never.
with recording_work as (select distinct load_id from order_days where work_starts > 0)

select
    vehicle_number as vehicle,
    epoch_us(started_at) as left_at,
    coalesce(epoch_us(ended_at), $never) as returned_at,
    (coalesce(list_position($work_types, category), len($work_types)) - 1)::tinyint as work_type,
    row_id,
    is_dates_only,
    -- Where the export doesn't say when work began, it began at once.
    coalesce(
        epoch_us(work_started_at),
        if(ended_at is null and load_id in (from recording_work), $never, -$never)
    ) as work_from,
    if(odometer > 0, odometer, 'nan')::float as odometer
from clean_orders
where list_contains($fleets::varchar[], fleet) and why_not_down is null
