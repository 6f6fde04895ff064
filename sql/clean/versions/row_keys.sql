-- One row per stored row of $kind that starts from $first to $last, or on one of $days of any year,
-- or is open or undated: what identifies it, as numbers.
-- A time is in microseconds. 0 and $never stand for null.
with keyed as (
    select
        *,
        order_number(order_id) as number,
        month(started_at) * 100 + day(started_at) as day,
        -- Two sources may give one order. For other records, each has its own say.
        if(kind = 'work_orders', null, fingerprint) as own_source
    from stored_rows
    join (select load_id, fingerprint, is_dates_only from used_loads) using (load_id)
    left join vehicle_keys using (vehicle_id)
    where kind = $kind
        and (ended_at is null or started_at is null or epoch_us(started_at) between $first and $last
            or day in (select unnest($days::integer[])))
)

select
    row_id,
    hash(coalesce(vehicle_key, vehicle_id), own_source) as vehicle,
    if(number is null, 0::ubigint, hash(number)) as number,
    if(order_id is null, 0::ubigint, hash(order_id)) as written_number,
    -- What is left of an order when its year is mistyped.
    if(
        kind = 'work_orders' and (keyed.number is not null or not is_at_midnight),
        hash(coalesce(vehicle_key, vehicle_id), keyed.number, day, started_at::time),
        0::ubigint
    ) as yearless,
    coalesce(epoch_us(started_at), if(kind = 'vehicles', 0, $never)) as start,
    coalesce(epoch_us(ended_at), $never) as "end",
    row_type::tinyint as row_type,
    case
        when kind = 'failures' then hash(coalesce(label, 'unspecified')) % 4294967295 + 1
        when kind = 'work_orders' and label is not null then category_rank(label)
        else 0
    end::uinteger as label,
    if(fleet is null, 0, hash(fleet) % 4294967295 + 1)::uinteger as fleet,
    (hash(fingerprint) % 4294967296)::uinteger as source,
    is_at_midnight and is_dates_only as is_dates_only
from keyed
