-- One row per fleet that has a failure log.
select distinct fleet from vehicle_register semi join latest_failures using (vehicle_id)
