-- One row per fleet of $fleets and day on which the distance that it runs changes. The distance
-- between two odometers of a vehicle is spread evenly over the days between. Days count from 1970.
with points as (
    select vehicle_id, started_at as read_at, odometer from work_orders where odometer > 0
    union all by name
    select vehicle_id, read_at, odometer from latest_readings
    where read_at <= (select as_of from cutoff)
),

by_day as (
    select fleet, vehicle_id, read_at::date - date '1970-01-01' as day, max(odometer) as odometer
    from points
    join (select vehicle_id, fleet from vehicles where full_time) using (vehicle_id)
    where list_contains($fleets::varchar[], fleet)
    group by all
),

steps as (
    select
        fleet, day as first_day, lead(day) over turns as stop_day,
        (lead(odometer) over turns - odometer) / (stop_day - first_day) as pace
    from by_day
    window turns as (partition by vehicle_id order by day)
)

select fleet, day, fsum(change * pace) as distance, sum(change)::double as vehicles,
    count(*)::double as step_ends
from (
    select fleet, pace, unnest([first_day, stop_day]) as day, unnest([1, -1]) as change
    from steps
    where pace between 0 and $farthest_in_a_day
)
group by fleet, day
order by fleet, day
