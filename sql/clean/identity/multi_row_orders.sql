-- One row per order row that may be a copy or a task line of another, or that a return may end.
-- Nearly all rows are none of these, and skip the work of joined_orders.
select row_id from order_keys where $has_shared_keys and own_key in (from shared_keys)
union by name
select row_id from order_keys where $has_returns and is_open
