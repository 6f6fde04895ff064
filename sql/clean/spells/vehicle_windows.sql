-- One row per full-time vehicle with orders: when its observation stops.
select
    vehicle_number, vehicle_id, fleet,
    least(fleet_windows.observed_until, retired_at) as observed_until
from vehicle_register
join fleet_windows using (fleet)
where full_time and first_order_at is not null
