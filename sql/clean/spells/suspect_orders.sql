-- One row per order whose dates may be wrong, with where it is written.
select
    suspects.fleet, suspects.vehicle_id, order_id, file, sheet, line,
    reason, left_day, returned_day
from suspects
join warehouse.work_orders_rows using (row_id)
join used_loads using (load_id)
order by row_id
