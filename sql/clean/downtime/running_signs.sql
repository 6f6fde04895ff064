-- One row per vehicle and service day with a sign that it ran: a row of an activity log, a logged
-- failure, or an odometer that advanced by more than a road test. Times are local, and days count
-- from 1970. The running came after since_day, and surely after the microsecond proves_since.
with readings as (
    select vehicle_id, local_time(read_at) as read_at, odometer, false as is_on_order
    from latest_readings
    where read_at <= (select as_of from cutoff)
),

points as (
    from readings
    union all by name
    select vehicle_id, local_time(started_at) as read_at, odometer, true as is_on_order
    from clean_orders
    semi join readings using (vehicle_id)
    -- One that was copied from a reading says nothing of the order's own time.
    anti join readings using (vehicle_id, odometer)
    where odometer > 0
),

steps as (
    select
        *,
        read_at::time = time '00:00' as is_date,
        -- A reading in the morning shows what was run the day before.
        (read_at - if(is_date or is_on_order, interval 0 hour, interval 12 hours))::date as day,
        odometer - lag(odometer) over turns as advance,
        lag((read_at, day, is_on_order)) over turns as earlier,
        coalesce(lead(odometer) over turns >= odometer, true) as is_kept_up
    from points
    window turns as (partition by vehicle_id order by read_at, odometer)
),

signs as (
    select
        vehicle_id, day, earlier[2] as since_day,
        if(not earlier[3] or advance > $long_days_run, earlier[1], null) as proves_since
    from steps
    where is_kept_up and advance > $road_test
        and advance < $farthest_in_a_day * (day - earlier[2] + 1)

    union all by name

    select vehicle_id, service_day(ran_at, is_at_midnight) as day, day - 1 as since_day
    from latest_activity
    where ran_at <= (select as_of from cutoff)

    union all by name

    select vehicle_id, service_day(failed_at, is_at_midnight) as day, day - 1 as since_day
    from latest_failures
    where failed_at <= (select as_of from cutoff)
)

select
    vehicle_number::bigint as vehicle,
    day - date '1970-01-01' as day,
    max(since_day) - date '1970-01-01' as since_day,
    coalesce(epoch_us(max(proves_since)), -$never) as proves_since
from signs
join (select vehicle_id, vehicle_number, fleet from vehicle_register) using (vehicle_id)
where list_contains($fleets::varchar[], fleet)
group by vehicle_number, signs.day
order by all
