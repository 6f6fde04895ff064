-- One row per vehicle, in order of number: when it is observed. Days count from 1970.
select
    vehicle_id,
    if(full_time, fleet, null) as fleet,
    coalesce(epoch_us(least(fleet_windows.observed_until, retired_at)), 0) as observed_until,
    -- A roster vouches for a vehicle before its first order; without one, only the order does.
    if(is_on_roster, coalesce(entered_on, date '1900-01-01'), date '9999-01-01')
        - date '1970-01-01' as roster_day,
    coalesce(retired_on, date '9999-01-01') - date '1970-01-01' as retired_day
from vehicle_register
left join fleet_windows using (fleet)
order by vehicle_number
