-- One row per clean order of $fleets. Times are in UTC microseconds; an open one ends at $never.
select
    row_id,
    epoch_us(started_at) as started,
    coalesce(epoch_us(ended_at), $never) as ended,
    vehicle_number,
    category_rank(category)::tinyint as work_type,
    is_dates_only
from clean_orders
where list_contains($fleets::varchar[], fleet)
