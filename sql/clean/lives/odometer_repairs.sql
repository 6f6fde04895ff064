-- One row per odometer value that was repaired or set aside.
select vehicle_id, local_time(read_at) as read_at, written, used, reason
from meter_verdicts
join vehicle_register using (vehicle_number)
order by vehicle_id, meter_verdicts.read_at
