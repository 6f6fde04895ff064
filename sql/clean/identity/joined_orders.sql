-- One row per visit under a number that has several rows: its copies and task lines, joined.
with written as (
    select
        orders.* exclude (sheet, line, is_at_midnight),
        order_number(order_id) as number,
        used_loads.fingerprint,
        used_loads.is_dates_only and orders.is_at_midnight as is_dates_only,
        family_number(coalesce(parent_id, order_id)) as family,
        coalesce(ended_at, 'infinity') as until,
        started_at = min(started_at) over family and until = max(until) over family as is_spanning
    from current_work_orders as orders
    semi join multi_row_orders using (row_id)
    join used_loads using (load_id)
    window family as (partition by fingerprint, vehicle_id, family_number(coalesce(parent_id, order_id)))
),

children as (
    select
        fingerprint, vehicle_id, family,
        min(started_at) as first_start,
        max(until) as last_until,
        min(struct_pack(started_at, ended_at, number)) as first_child
    from written
    where not is_spanning and number is not null
    group by all
),

-- A parent that only spans its children becomes a line of the first.
lines as (
    select
        written.* replace (
            if(first_child is null, number, first_child.number) as number,
            if(first_child is null, ended_at, first_child.ended_at) as ended_at
        )
    from written
    left join children
        on (children.fingerprint, children.vehicle_id, children.family, first_start, last_until)
            = (written.fingerprint, written.vehicle_id, written.family, started_at, until)
),

first_starts as (
    select fingerprint, order_number(order_id) as number, year(started_at) as year, min(started_at) as first_at
    from current_work_orders
    join used_loads using (load_id)
    where order_number(order_id) in (select number from lines) and status is distinct from 'cancelled'
    group by fingerprint, number, year, vehicle_id
),

-- A number that three vehicles got at different times of a year is rounded, restarted or a blanket.
overused as (
    select fingerprint, number, year, true as is_overused
    from first_starts
    group by all
    having count(distinct first_at) > 2
),

paused as (
    select
        lines.*,
        coalesce(is_overused, false) as is_overused,
        days_between(
            max(coalesce(ended_at, started_at))
                over (same_number rows between unbounded preceding and 1 preceding),
            started_at
        ) as pause_days,
        days_between(lag(started_at) over same_number, started_at) > number_life_days() as is_restarted
    from lines
    left join overused
        on (overused.fingerprint, overused.number, year) = (lines.fingerprint, lines.number, year(started_at))
    window same_number as (
        partition by lines.fingerprint, vehicle_id, lines.number order by started_at, row_id
    )
),

-- Time in service parts two visits. So does any pause, under a number that is used again and again.
parted as (
    select
        *,
        number is not null and not coalesce(is_restarted, false) and (
            is_overused
            or is_next_visit(pause_days, is_dates_only)
            or pause_days > 0 and count(*) filter (is_return_visit(pause_days))
                over (partition by fingerprint, vehicle_id, number) > 2
        ) as is_reused
    from paused
),

numbered as (
    select
        *,
        count(*) filter (is_reused or is_restarted)
            over (partition by fingerprint, vehicle_id, number order by started_at, row_id) as repair,
        bool_or(is_reused and pause_days > 0) over (partition by fingerprint, vehicle_id, number)
            as has_reused_number
    from parted
),

orders as (
    select
        min(row_id) as row_id,
        vehicle_id,
        min(started_at) as started_at,
        if(bool_and(ended_at is not null), max(ended_at), null) as ended_at,
        bool_and(is_dates_only) as is_dates_only,
        bool_and(is_deferred) filter (ended_at is null) as is_deferred,
        {fields},
        case
            when bool_or(is_rounded(order_id)) then 'rounded'
            when bool_or(has_reused_number or is_placeholder(order_id)) then 'reused'
        end as number_fault
    from numbered
    group by
        fingerprint, vehicle_id, number,
        if(number is null or is_overused, (numbered.started_at, numbered.category), null),
        if(number is null, (numbered.ended_at, numbered.subsystem), null),
        if(number is null or is_overused, null, repair)
)

select
    (orders.row_id >> 32)::integer as load_id,
    orders.* replace (coalesce(ended_at, returned_at) as ended_at)
from orders
asof left join current_returns
    on current_returns.vehicle_id = orders.vehicle_id and orders.started_at < returned_at
