-- One row per moment at which a vehicle's odometer was, or should have been, written down.
with points as (
    select vehicle_id, read_at, odometer, 'reading' as origin, row_id as id
    from latest_readings
    where read_at <= (select as_of from cutoff)

    union all by name

    select vehicle_id, failed_at as read_at, odometer, 'failure' as origin, failure_id as id
    from merged_failures

    union all by name

    select vehicle_id, done_at as read_at, odometer, 'order' as origin, 0 as id
    from latest_services
    where odometer > 0 and done_at <= (select as_of from cutoff)

    union all by name

    select vehicle_id, started_at as read_at, odometer, 'order' as origin, row_id as id
    from clean_orders
    where odometer > 0
        and not exists (
            from (from failure_reports where not is_logged union all by name from defect_reports) as reports
            where reports.vehicle_id = clean_orders.vehicle_id
                and failed_at = started_at and reports.odometer = clean_orders.odometer
        )
        and (fleet in (select fleet from merged_failures) or list_contains($fleets::varchar[], fleet))
)

select vehicle_number, read_at, odometer, origin, id
from points
join vehicle_register using (vehicle_id)
where full_time
order by vehicle_number, read_at, odometer, origin, id
