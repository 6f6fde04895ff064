-- One row per spell. Orders that overlap or touch are one outage. A vehicle's spells from before
-- its redo_from are those of the last refresh, since no new record touches them.
with orders as (
    select
        vehicle_number,
        started_at,
        coalesce(ended_at, 'infinity') as ended_at,
        category_rank(category)::tinyint as opening_rank,
        is_dates_only
    from clean_orders
    join spell_batch using (vehicle_number)
    where redo_from is null or local_time(started_at) >= redo_from

    union all

    -- A last order that never comes closes each vehicle's last outage.
    select vehicle_number, timestamp 'infinity', timestamp 'infinity', 9::tinyint, null from spell_batch
),

-- An order opens an outage if all earlier ones have ended before it.
openings as (
    select
        vehicle_number, started_at, opening_rank, is_dates_only,
        max(ended_at) over (
            partition by vehicle_number
            order by started_at, opening_rank, is_dates_only
            rows between unbounded preceding and 1 preceding
        ) as earlier_end
    from orders
    qualify earlier_end is null or started_at > earlier_end or started_at = 'infinity'
),

-- One row per outage, with the time in service that follows it.
cycles as (
    select
        vehicle_number, opening_rank, is_dates_only,
        started_at as left_at,
        lead(earlier_end) over in_turn as returned_at,
        lead(started_at) over in_turn as next_left_at,
        lead(opening_rank) over in_turn as next_rank,
        lead(is_dates_only) over in_turn as next_is_dates_only
    from openings
    window in_turn as (partition by vehicle_number order by started_at)
    qualify returned_at is not null
),

uncut as (
    select
        vehicle_id, fleet, observed_until, is_out,
        if(is_out, left_at, returned_at) as started_at,
        if(is_out, returned_at, next_left_at) as ended_at,
        if(is_out, opening_rank, next_rank) as work_rank,
        is_dates_only and (is_out or coalesce(next_is_dates_only, true)) as is_dates_only
    from cycles
    join spell_batch using (vehicle_number)
    cross join (values (true), (false)) as states(is_out)
),

observed as (
    select
        vehicle_id, fleet, is_out, work_rank, is_dates_only,
        started_at as utc_start,
        least(ended_at, observed_until) as utc_end,
        ended_at > observed_until as is_censored
    from uncut
    where started_at <= observed_until
),

localised as (
    select *, local_time(utc_start) as started_at, local_time(utc_end) as ended_at
    from observed
)

select
    vehicle_id, fleet,
    if(is_out, 'out_of_service', 'in_service') as state,
    started_at, ended_at,
    -- Between dates, a day on which the clocks change is still one day.
    if(is_dates_only, days_between(started_at, ended_at), days_between(utc_start, utc_end)) as days,
    is_censored, is_dates_only,
    case work_rank when 1 then 'road_call' when 2 then 'corrective' when 3 then 'preventive' end
        as category
from localised

union all

select earlier_spells.*
from earlier_spells
join spell_batch using (vehicle_id)
where started_at < redo_from
