-- One row per order that isn't cancelled, in its latest version, whatever its date.
select
    * exclude (sheet, line, is_at_midnight),
    is_at_midnight and load_id in (select load_id from used_loads where is_dates_only)
        as is_dates_only
from current_work_orders
anti join multi_row_orders using (row_id)
where status is distinct from 'cancelled'

union all by name

select * exclude (number_fault) from joined_orders

union all by name

select * exclude (last_listed_at) from listed_orders
