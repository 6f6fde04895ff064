-- One row per full-time vehicle of $fleet that has neither retired nor left by $as_of.
select vehicle_id
from vehicles
where fleet = $fleet and full_time is not false
    and coalesce(entered_on <= $as_of::timestamp, true)
    and coalesce(retired_on > $as_of::timestamp, true)
    and vehicle_id not in (select vehicle_id from vehicle_use where has_left)
