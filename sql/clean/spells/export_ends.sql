-- One row per fleet with orders: how its export ends, whatever as_of is. Times are local, in days.
select
    vehicles.fleet,
    sum(orders - closings) as open_orders,
    epoch(local_time(max(tallies.last_start))) / 86400 as last_start,
    epoch(local_time(greatest(max(tallies.last_start), max(last_end)))) / 86400 as last_moment
from unbooked_tallies as tallies
join (select vehicle_id, fleet from vehicle_register) as vehicles using (vehicle_id)
where vehicles.fleet in (select unnest($fleets::varchar[]))
group by all
