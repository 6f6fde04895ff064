-- One row per fleet and day, with what the calibrated method reads. Days count from 1970.
with first_orders as (
    select vehicles.fleet, observed_from::date as day, count(*) as first_seen
    from vehicles
    join spell_totals using (vehicle_id)
    where not is_on_roster
    group by all
)

select
    list_position($fleets::varchar[], fleet) - 1 as fleet_number,
    day - date '1970-01-01' as day_number,
    usual_peak_out as peak_out,
    usual_mean_out as mean_out,
    mean_out_of_service - usual_mean_out as campaign_out,
    vehicles_run,
    active::double as vehicles,
    outages,
    coalesce(first_seen, 0)::double as first_seen,
    is_complete, seen_share
from daily_counts
left join first_orders using (fleet, day)
where fleet_number is not null
order by fleet_number, day_number
