-- One row per vehicle, in order of number: when its observation stops, in UTC microseconds.
select
    vehicle_id,
    fleet,
    coalesce(epoch_us(least(fleet_windows.observed_until, retired_at)), 0) as observed_until
from vehicle_register
left join fleet_windows using (fleet)
order by vehicle_number
