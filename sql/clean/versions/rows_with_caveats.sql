-- One row per kind of caveat on a row, with the last export to raise it.
with marked as (
    select
        caveat, caveat_load,
        (vehicle_id, order_id, if(order_id is null, started_at, null)) as record,
        record_name(order_id, vehicle_id, started_at) as example
    from states
    join stored_rows using (row_id)
    where caveat > 0
        -- A later file's return to service may have closed it.
        and (ended_at is not null or row_id not in (
            select row_id from joined_orders where ended_at is not null
        ))
        -- One that has been open for longer is rejected as forgotten, or warned of as long out.
        and (ended_at is not null or kind <> 'work_orders' or row_type > 0 or days_between(
            started_at, (select max(latest_at) from used_loads)
        ) <= $forgotten_after_days)
)

select
    caveat,
    max(caveat_load) as load_id,
    count(distinct caveat_load) as loads,
    count(distinct record) as records,
    list_sort(list(distinct example))[:3] as examples
from marked
group by caveat
order by caveat
