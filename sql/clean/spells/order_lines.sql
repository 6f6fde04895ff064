-- One row for each of $row_ids, in turn: where that order is written. $vehicles has their numbers.
with chosen as (
    select
        unnest($row_ids::bigint[]) as row_id,
        unnest($vehicles::integer[]) as vehicle_number,
        generate_subscripts($row_ids::bigint[], 1) as place
)

select vehicle_register.vehicle_id, order_id, file, sheet, line
from chosen
join warehouse.work_orders_rows using (row_id)
join used_loads using (load_id)
join vehicle_register using (vehicle_number)
order by place
