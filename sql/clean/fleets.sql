-- One row per fleet. $fleets lists those in the settings.
with names as (
    select unnest($fleets::varchar[]) as fleet
    union by name
    select fleet from vehicle_register
),

present as (
    select
        fleet,
        count(*) filter (full_time) as vehicles,
        count(*) filter (not full_time) as part_time_vehicles
    from vehicle_register
    where coalesce(retired_at > (select as_of from cutoff), true)
        and coalesce(entered_on <= (select as_of_local from cutoff), true)
    group by fleet
),

observed as (
    select
        fleet,
        min(observed_from) as observed_from,
        greatest(round(fsum(days_in_service order by vehicle_id) - min(days_in_service_in_gaps), 9), 0)
            as days_in_service,
        greatest(round(fsum(days_out_of_service order by vehicle_id) - min(days_out_in_gaps), 9), 0)
            as days_out_of_service
    from spell_totals
    join fleet_corrections using (fleet)
    group by fleet
),

ordered as (select fleet, sum(orders) as work_orders from order_days group by fleet)

select
    fleet,
    coalesce(vehicles, 0) as vehicles,
    coalesce(part_time_vehicles, 0) as part_time_vehicles,
    coalesce(work_orders, 0) as work_orders,
    observed_from,
    local_time(fleet_windows.observed_until) as observed_until,
    days_in_service,
    days_out_of_service,
    days_out_of_service / nullif(days_in_service + days_out_of_service, 0)
        as observed_unavailability
from names
left join present using (fleet)
left join ordered using (fleet)
left join observed using (fleet)
left join fleet_windows using (fleet)
order by fleet
