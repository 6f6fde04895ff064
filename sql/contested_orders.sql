-- One row per order row that may be a copy, a task line or a version of another.
-- Nearly all rows are none of these, and skip the work of order_revisions.
with shared_numbers as (
    select hash(order_id, vehicle_id) as key
    from warehouse.work_orders_rows
    where order_id is not null
    group by all
    having count(*) > 1
),

shared_starts as (
    select hash(vehicle_id, started_at) as key
    from warehouse.work_orders_rows
    group by all
    having count(*) > 1
),

-- An order can have moved to another vehicle only between loads.
moved_orders as (
    select hash(order_id, started_at) as key
    from warehouse.work_orders_rows
    where order_id is not null and hash(order_id, started_at) in (
        select hash(order_id, started_at)
        from warehouse.work_orders_rows
        where load_id > (select min(load_id) from used_loads where kind = 'work_orders')
    )
    group by all
    having count(*) > 1
)

select row_id
from warehouse.work_orders_rows
where hash(order_id, vehicle_id) in (from shared_numbers)
    or hash(vehicle_id, started_at) in (from shared_starts)
    or hash(order_id, started_at) in (from moved_orders)
