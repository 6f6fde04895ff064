-- One row per vehicle with orders: the local time from which its spells need working out afresh,
-- or null for all of them.
select
    vehicle_windows.*,
    if(local_time(observed_until) > settled_until, settled_until, null) as redo_from
from vehicle_windows
left join (from spell_marks intersect from earlier_marks) using (vehicle_id)
