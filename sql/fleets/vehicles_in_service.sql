-- One row per fleet with spells: its vehicles in service when the records end, and for how long.
select
    fleet,
    list(vehicle_id order by vehicle_id) filter (days_out_now is null) as vehicle_ids,
    list(days_since_last_order order by vehicle_id) filter (days_out_now is null) as days,
    count(days_out_now) as vehicles_out
from spell_totals
join (select fleet, observed_until as fleet_until from fleets) using (fleet)
join (select vehicle_id, retired_on from vehicles) using (vehicle_id)
where coalesce(retired_on > fleet_until, true)
group by fleet
