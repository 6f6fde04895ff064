-- One row per vehicle. Its covariates become columns of their own when it is written.
with ordered_at as (
    select vehicle_id, arg_max(garage, (started_at, garage)) as last_garage
    from latest_orders
    where garage is not null and started_at <= (select as_of from cutoff)
    group by vehicle_id
)

select
    vehicle_id, fleet, entered_on, retired_on, full_time, is_on_roster,
    coalesce(garage, last_garage) as garage, covariates
from vehicle_register
left join (select vehicle_id, garage from roster) using (vehicle_id)
left join ordered_at using (vehicle_id)
order by vehicle_id
