-- One row per pair of ids that differ in leading zeros, $ones and $others, and pair of kinds of
-- record under them. Only records of one kind can show a takeover, or the same orders.
with pairs as (select unnest($ones::varchar[]) as one, unnest($others::varchar[]) as other),

records as (
    select
        form, stored_rows.kind, load_id, started_at, row_type < 2 as is_kept,
        lower(coalesce(fleet, source_fleet)) as fleet,
        hash(started_at, coalesce(order_number(order_id), label)) as record_key
    from stored_rows
    join vehicle_forms using (vehicle_id)
    join used_loads using (load_id)
),

spans as (
    select
        form, kind,
        count(*) as records,
        min(started_at) as first_at,
        max(started_at) as last_at,
        list(distinct load_id) as load_ids,
        list(distinct fleet) filter (fleet is not null) as fleets,
        bool_or(is_kept) as is_kept
    from records
    group by all
),

-- Each record within the time that both ids were in use, and which of them it came under.
overlapping as (
    select
        one, other, records.kind, record_key,
        bool_or(records.form = one) as is_ones,
        bool_or(records.form = other) as is_others
    from pairs
    join spans as a on a.form = one
    join spans as b on b.form = other and b.kind = a.kind
    cross join unnest([one, other]) as either (form)
    join records on records.form = either.form and records.kind = a.kind
    where started_at between greatest(a.first_at, b.first_at) and least(a.last_at, b.last_at)
    group by all
),

overlap_counts as (
    select
        one, other, kind,
        count(*) filter (is_ones and is_others) as shared,
        least(count(*) filter (is_ones), count(*) filter (is_others)) as fewer_in_overlap
    from overlapping
    group by all
)

select
    pairs.one, pairs.other,
    a.records as one_records,
    b.records as other_records,
    a.is_kept and b.is_kept as are_both_kept,
    coalesce(not list_has_any(a.fleets, b.fleets), false) as are_in_other_fleets,
    list_has_any(a.load_ids, b.load_ids) as share_a_load,
    coalesce(a.kind = b.kind and (a.last_at <= b.first_at or b.last_at <= a.first_at), false)
        as is_takeover,
    coalesce(shared, 0) as shared,
    coalesce(fewer_in_overlap, 0) as fewer_in_overlap
from pairs
join spans as a on a.form = pairs.one
join spans as b on b.form = pairs.other
left join overlap_counts
    on (overlap_counts.one, overlap_counts.other, overlap_counts.kind) = (pairs.one, pairs.other, a.kind)
    and a.kind = b.kind
