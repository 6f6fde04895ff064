-- One row per outage of $fleets that ends after the fleet's day in $first_days, counted from 1970.
-- Times are local microseconds, and drawn where dates hide them.
select
    list_position($fleets::varchar[], fleet) - 1 as fleet_number,
    coalesce(list_position($categories::varchar[], category), 0) as category_number,
    epoch_us(started_at) as left_at,
    epoch_us(ended_at) as returned_at
from (
    select fleet, category, started_at, ended_at
    from spells
    where state = 'out_of_service' and fleet not in (select distinct fleet from placed_outages)

    union all

    from placed_outages
)
where returned_at > ($first_days::bigint[])[fleet_number + 1] * 86400000000
order by fleet_number
