-- One row per fleet: its full-time vehicles, in order of number. Days count from 1970.
select
    fleet,
    list(vehicle_number order by vehicle_number) as numbers,
    list(vehicle_id order by vehicle_number) as ids,
    list(vehicle_number) filter (not is_on_roster) as unlisted,
    list(coalesce(entered_on, date '1900-01-01') - date '1970-01-01' order by vehicle_number)
        as entered_days,
    list(coalesce(retired_on, date '9999-01-01') - date '1970-01-01' order by vehicle_number)
        as retired_days
from vehicle_register
where full_time
group by fleet
