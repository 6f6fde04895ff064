-- One row per fleet and garage that has vehicles today, with its downtime of the last two years.
-- An order counts where it was written, unless that is a shop with no vehicles of its own.
with homes as (
    select vehicle_id, fleet, lower(garage) as home, garage,
        coalesce(retired_on > (select as_of_local from cutoff), true)
            and coalesce(entered_on <= (select as_of_local from cutoff), true) as is_owned
    from vehicles
    where full_time and garage is not null
),

garages as (
    select fleet, home, mode(garage order by garage) as garage, count(*) as owned
    from homes
    where is_owned
    group by fleet, home
),

downtime as (
    select
        orders.fleet,
        coalesce(garages.home, homes.home) as home,
        garages.home is distinct from homes.home and garages.home is not null as is_away,
        epoch(coalesce(down_until, (select as_of_local from cutoff)) - down_from) / 86400 as days
    from work_orders as orders
    left join homes using (vehicle_id)
    left join garages on garages.fleet = orders.fleet and garages.home = lower(orders.garage)
    where down_from > (select as_of_local - interval 2 years from cutoff)
        and category is distinct from 'campaign'
)

select
    fleet, garage, owned,
    count(days) as orders,
    count(*) filter (is_away) as visitors_orders,
    coalesce(fsum(days), 0) as days_out,
    coalesce(fsum(days * days), 0) as squared_days
from garages
left join downtime using (fleet, home)
group by all
order by fleet, garage
