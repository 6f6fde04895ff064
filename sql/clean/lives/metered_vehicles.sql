-- One row per full-time vehicle in a fleet with failures or readings, or among $fleets.
select
    vehicle_number, vehicle_id, fleet, retired_at, is_on_roster,
    -- Null where no roster says.
    if(entered_on is null, null, least(entered_on, first_recorded_at)) as joined_at,
    (select as_of from cutoff) as as_of
from vehicle_register
where full_time and fleet in (
    select fleet from vehicle_register semi join meter_points using (vehicle_number)
    union by name
    select unnest($fleets::varchar[]) as fleet
)
order by vehicle_number
