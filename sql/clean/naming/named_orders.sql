-- One row per clean order, with its subsystem from the record or its text. Downtime is in local time.
select
    row_id, load_id, vehicle_id, fleet, category, is_dates_only, odometer, down_from, down_until,
    clean_orders.started_at,
    coalesce(category in ('corrective', 'road_call'), true) as is_unplanned,
    coalesce(description, operation) as description,
    if(is_unplanned, coalesce(subsystem, named), null) as subsystem,
    case when not is_unplanned then null when clean_orders.subsystem is null then named_by else 'record' end
        as subsystem_source,
    if(is_unplanned and clean_orders.subsystem is null, term, null) as term
from clean_orders
join (select row_id, down_from, down_until from ({work_orders})) using (row_id)
left join (select load_id, fingerprint from used_loads) as loads using (load_id)
left join fault_names as names
    on names.fingerprint = loads.fingerprint
    and text = coalesce(clean_orders.description, operation)
    and is_surely_fault = (category is not null)
