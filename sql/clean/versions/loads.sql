-- One row per load, and per withdrawn file version. Each count comes from the rows themselves,
-- and rows_read from the reader, so that their agreeing is a real check.
with activity as (
    select load_id, count(*) as row_count from warehouse.activity_rows group by load_id
),

used_activity as (
    select load_id, count(*) as row_count
    from latest_activity
    semi join vehicle_register using (vehicle_id)
    where ran_at <= (select as_of from cutoff)
    group by load_id
),

stored as (
    select load_id, sum(row_count) as rows_stored
    from (
        select load_id, count(*) as row_count from stored_rows where row_type < 2 group by all
        union all by name from activity
        union all by name
        select load_id, row_count
        from warehouse.repeats
        join used_loads using (load_id)
        where table_name = kind || '_rows'
    )
    group by load_id
),

cancelled as (
    select load_id, count(*) as cancelled_rows
    from current_work_orders
    where status = 'cancelled'
    group by load_id
),

distinct_records as (
    select load_id, sum(records) as distinct_rows
    from (
        select load_id, orders as records from order_tallies
        union all by name select load_id, 1 as records from latest_failures
        union all by name select unnest(load_ids) as load_id, 1 as records from roster
        union all by name select load_id, 1 as records from latest_readings
        union all by name select load_id, 1 as records from latest_lifetimes
        union all by name select load_id, row_count as records from activity
    )
    group by load_id
),

accepted as (
    select load_id, sum(records) as rows_accepted
    from (
        select load_id, orders as records from order_days
        union all by name select load_id, 1 as records from failure_reports where is_logged
        union all by name select unnest(load_ids) as load_id, 1 as records from roster
        union all by name select load_id, 1 as records from latest_lifetimes
        union all by name select load_id, row_count as records from used_activity
        union all by name
        select (id >> 32)::integer as load_id, 1 as records from meter_points where origin = 'reading'
        union all by name
        select (id >> 32)::integer as load_id, -1 as records
        from meter_verdicts
        where origin = 'reading' and used is null
    )
    group by load_id
),

-- Only these can have orders that are left out. Where there are none, no order is read.
vehicles_to_check as (
    select vehicle_id
    from order_tallies
    left join vehicle_register using (vehicle_id)
    where last_start > (select as_of from cutoff)
        or not full_time
        or last_start >= retired_at
        or exists (from booked_orders)
),

left_out as (
    select load_id, count(*) as left_out_rows
    from (
        select
            load_id, vehicle_id,
            if(row_id in (from booked_orders), timestamp 'infinity', started_at) as moment,
            true as stops_at_retirement
        from latest_orders
        semi join vehicles_to_check using (vehicle_id)
        union all by name
        select load_id, vehicle_id, failed_at as moment, true as stops_at_retirement from latest_failures
        union all by name
        select load_id, vehicle_id, read_at as moment, false as stops_at_retirement from latest_readings
    )
    left join vehicle_register using (vehicle_id)
    where moment > (select as_of from cutoff)
        or not full_time
        or (stops_at_retirement and moment >= retired_at)
    group by load_id
),

rejected as (select load_id, count(*) as rows_rejected from rejects group by load_id)

select
    load_id, path as file, kind, sha256, loaded_at,
    case when is_withdrawn then 'withdrawn' else coalesce('refused: ' || refusal, 'loaded') end
        as status,
    is_dates_only,
    coalesce(rows_read, 0) as rows_read,
    coalesce(rows_accepted, 0) as rows_accepted,
    coalesce(rows_stored, 0) - coalesce(distinct_rows, 0) - coalesce(cancelled_rows, 0)
        as rows_repeated,
    coalesce(rows_filtered, 0) + coalesce(left_out_rows, 0) + coalesce(cancelled_rows, 0)
        + coalesce(activity.row_count, 0) - coalesce(used_activity.row_count, 0)
        as rows_filtered,
    coalesce(rows_rejected, 0) as rows_rejected
from warehouse.files
left join warehouse.loads using (file_id)
left join stored using (load_id)
left join activity using (load_id)
left join used_activity using (load_id)
left join cancelled using (load_id)
left join distinct_records using (load_id)
left join accepted using (load_id)
left join left_out using (load_id)
left join rejected using (load_id)
where load_id is not null or is_withdrawn
order by file_id, load_id
