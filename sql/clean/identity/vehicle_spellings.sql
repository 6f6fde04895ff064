-- One row per way in which a stored row writes a vehicle's id.
select vehicle_id
from (
    select distinct vehicle_id from stored_rows
    union by name select vehicle_id from warehouse.services_rows
    union by name select vehicle_id from warehouse.returns_rows
)
where vehicle_id is not null
