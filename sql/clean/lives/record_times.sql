-- One row per day with a record of any kind, for each vehicle of $fleet that is on no roster.
with records as (
    select vehicle_number, read_at as recorded_at from meter_points
    union all by name
    select vehicle_number, unnest([started_at, coalesce(ended_at, (select as_of from cutoff))]) as recorded_at
    from clean_orders
    where fleet = $fleet and (ended_at is null or ended_at > started_at + interval 14 day)
    union all by name
    select vehicle_number, started_at as recorded_at from clean_orders where fleet = $fleet
)

select vehicle_number, epoch_us(max(recorded_at)) / 86400e6 as days
from records
join vehicle_register using (vehicle_number)
where fleet = $fleet and not is_on_roster
group by vehicle_number, recorded_at::date
order by all
