-- One row per source of work orders: its latest moments, by which a booking may show.
with by_load as (
    select
        load_id,
        sum(closings) as closings,
        max(last_start) as last_start,
        max(last_end) as last_end,
        max(last_unplanned) as last_unplanned
    from order_tallies
    group by load_id
)

select
    list(load_id) as load_ids,
    arg_max(file, (last_start, file)) as file,
    sum(closings) as closings,
    greatest(max(last_start), max(last_end)) as latest,
    -- A day's grace, as times may be local.
    max(loaded_at) + interval 1 day as exported_by,
    latest > exported_by
        or coalesce(max(last_start) > max(last_end) + interval 18 hours, true)
        or coalesce(max(last_start) > max(last_unplanned) + interval 2 days, false)
        as may_have_bookings
from by_load
join (select load_id, file_id, file, fingerprint from used_loads) using (load_id)
join (select file_id, loaded_at from warehouse.files) using (file_id)
group by fingerprint
order by file
