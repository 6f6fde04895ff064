-- One row per stored row of every kind of record, under common names. row_type is as in RowType.
select
    * exclude (status) replace (coalesce(is_at_midnight, false) as is_at_midnight),
    if(status = 'cancelled', 1, 0) as row_type
from ({records})
union all by name
select
    kind, load_id, row_id, vehicle_id, order_id, label,
    moment as started_at, if(kind = 'work_orders', null, moment) as ended_at,
    false as is_at_midnight, if(is_rejected, 3, 2) as row_type
from warehouse.set_aside_rows
join used_loads using (load_id)
