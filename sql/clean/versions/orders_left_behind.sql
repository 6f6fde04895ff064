-- One row, if a source's exports follow one another without ever giving an order again, so that
-- those left open in earlier ones will never close. Older ones than these are dealt with later.
with exports as (
    select load_id, source_number, earliest_at, latest_at
    from used_loads
    join source_loads using (load_id)
    where kind = 'work_orders' and not starts_with(file, 'database:')
),

sources as (
    select
        source_number,
        arg_max(load_id, latest_at) as last_load_id,
        arg_max(earliest_at, latest_at) as last_begins_at,
        max(latest_at) as latest_at
    from exports
    group by source_number
    having not bool_or(load_id in (select row_id >> 32 from states))
),

left_behind as (
    select last_load_id, record_name(order_id, vehicle_id, started_at) as example
    from latest_orders
    join exports using (load_id)
    join sources using (source_number)
    where ended_at is null
        and load_id <> last_load_id
        and started_at < last_begins_at
        and days_between(started_at, sources.latest_at) <= $forgotten_after_days
)

select
    max(last_load_id) as load_id, 1 as loads, count(*) as records,
    list_sort(list(distinct example))[:3] as examples
from left_behind
having count(*) > 0
