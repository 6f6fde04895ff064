-- One row per order row that may be a copy, a task line or a version of another.
-- Nearly all rows are none of these, and skip the work of order_revisions.
with keyed as not materialized (
    select
        row_id,
        order_id is not null as is_numbered,
        load_id > (select min(load_id) from used_loads where kind = 'work_orders') as is_later,
        if(is_numbered, hash(order_id, vehicle_id), hash(vehicle_id, started_at)) as own_key,
        hash(vehicle_id, started_at) as start_key,
        hash(order_id, started_at) as move_key
    from warehouse.work_orders_rows
),

shared_keys as (select own_key from keyed group by all having count(*) > 1),

-- An order can change its number or its vehicle only from one load to another.
shared_starts as (
    select start_key
    from keyed
    where start_key in (select start_key from keyed where is_later)
    group by all
    having count(*) > 1
),

moved_orders as (
    select move_key
    from keyed
    where is_numbered and move_key in (select move_key from keyed where is_later and is_numbered)
    group by all
    having count(*) > 1
)

select row_id from keyed where own_key in (from shared_keys)
union
select row_id from keyed where start_key in (from shared_starts)
union
select row_id from keyed where move_key in (from moved_orders)
