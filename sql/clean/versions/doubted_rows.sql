-- One row per kind of doubt in a ledger, with the last export to raise it.
with doubted as (
    select
        doubt, doubted_by,
        (vehicle_id, order_id, if(order_id is null, started_at, null)) as record,
        record_name(order_id, vehicle_id, started_at) as example
    from ledger
    join stored_rows using (row_id)
    where doubt > 0
        -- A later file's return to service may have closed it.
        and (ended_at is not null or row_id not in (
            select row_id from order_revisions where ended_at is not null
        ))
        -- One that has been open for longer is rejected as forgotten, or warned of as long out.
        and (ended_at is not null or kind <> 'work_orders' or nature > 0 or days_between(
            started_at, (select max(latest_at) from used_loads)
        ) <= $forgotten_after_days)
)

select
    doubt,
    max(doubted_by) as load_id,
    count(distinct doubted_by) as loads,
    count(distinct record) as records,
    list_sort(list(distinct example))[:3] as examples
from doubted
group by doubt
order by doubt
