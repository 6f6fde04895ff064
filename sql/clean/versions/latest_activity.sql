-- One row per sign that a vehicle ran, whatever its date. An id that only such logs have is left out.
select load_id, vehicle_name as vehicle_id, ran_at, is_at_midnight
from warehouse.activity_rows
join activity_names using (vehicle_id)
