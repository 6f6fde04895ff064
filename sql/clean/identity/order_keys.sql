-- One row per order row that counts, with a key that its copies, task lines and children share.
select
    row_id,
    ended_at is null as is_open,
    if(order_id is null, hash(vehicle_id, started_at), hash(vehicle_id, family_number(coalesce(parent_id, order_id))))
        as own_key
from current_work_orders
where status is distinct from 'cancelled'
