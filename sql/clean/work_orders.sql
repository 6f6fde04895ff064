-- One row per clean work order.
select
    vehicle_id,
    local_time(started_at) as started_at,
    local_time(ended_at) as ended_at,
    order_id, fleet, category, subsystem, operation, odometer,
    local_time(work_started_at) as work_started_at
from clean_orders
