-- One row per refused row: those that could not be read, then those that cleaning refused.
with refused as (
    select load_id, sheet, line, cause, reason, record from rejects_of_loads

    union all by name

    select
        forgotten.load_id, sheet, line,
        'forgotten open order' as cause,
        format('forgotten open order: open for {:.0f} days, and later orders are closed', days_open)
            as reason,
        concat_ws(' | ', forgotten.order_id, forgotten.vehicle_id, local_time(forgotten.started_at))
            as record
    from forgotten_orders as forgotten
    join warehouse.work_orders_rows using (row_id)

    union all by name

    select
        load_id, sheet, line,
        'implausible odometer' as cause,
        'implausible odometer: ' || reason as reason,
        concat_ws(' | ', readings.vehicle_id, local_time(readings.read_at), odometer) as record
    from meter_verdicts
    join warehouse.odometer_rows as readings on row_id = id
    where origin = 'reading' and used is null
)

select file, sheet, line, reason, record, cause, cure, load_id
from refused
join used_loads using (load_id)
left join (select unnest($causes::varchar[]) as cause, unnest($cures::varchar[]) as cure) using (cause)
order by load_id, sheet, line
