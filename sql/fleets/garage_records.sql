-- One row per fleet and garage that has vehicles today, with its downtime of the last two years.
-- An order counts where it was written, unless that is a shop with no vehicles of its own.
-- The vehicles $gone have no roster and no recent records, and the periods $left_out don't count.
with left_out as (
    select unnest(
        $left_out::struct(fleet varchar, first_day date, last_day date)[], recursive := true
    )
),

homes as (
    select vehicle_id, fleet, lower(garage) as home, garage, retired_on,
        coalesce(retired_on > (select as_of_local from cutoff), true)
            and coalesce(entered_on <= (select as_of_local from cutoff), true)
            and vehicle_id not in (select unnest($gone::varchar[])) as is_owned
    from vehicles
    where full_time and garage is not null
),

garages as (
    select fleet, home, mode(garage order by garage) as garage, count(*) as owned
    from homes
    where is_owned
    group by fleet, home
),

orders_down as (
    select
        orders.fleet,
        coalesce(garages.home, homes.home) as home,
        garages.home is distinct from homes.home and garages.home is not null as is_away,
        row_number() over () as number,
        down_from,
        least(down_until, retired_on, (select as_of_local from cutoff)) as back_at
    from work_orders as orders
    left join homes using (vehicle_id)
    left join garages on garages.fleet = orders.fleet and garages.home = lower(orders.garage)
    where down_from > (select as_of_local - interval 2 years from cutoff)
        and category is distinct from 'campaign'
),

downtime as (
    select
        orders_down.fleet, home, is_away,
        (greatest(epoch(back_at - down_from), 0) - coalesce(
            fsum(epoch(least(back_at, last_day + 1) - greatest(down_from, first_day)))
                filter (first_day is not null), 0
        )) / 86400 as days
    from orders_down
    left join left_out on left_out.fleet = orders_down.fleet
        and down_from < last_day + 1 and back_at > greatest(down_from, first_day)
    group by orders_down.fleet, home, is_away, number, down_from, back_at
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
