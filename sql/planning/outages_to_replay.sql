-- One row per outage of $fleet, in the columns of TimedOutages.
select
    0 as vehicle,
    epoch_us(left_at) as left_at,
    epoch_us(returned_at) as returned_at,
    coalesce(list_position($work_types, category), len($work_types)) - 1 as work_type,
    (waited_days * 86400e6)::bigint as waited,
    is_dates_only,
    is_censored
from outages
where fleet = $fleet
order by left_at, vehicle_id
