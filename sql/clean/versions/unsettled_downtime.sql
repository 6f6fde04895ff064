-- One row per fleet and question in $questions, each that of the caveat in $caveats beside it: the
-- share of the fleet's downtime that is of orders which the source may no longer have.
with orders as (
    select
        *,
        epoch(coalesce(ended_at, (select as_of from cutoff)) - started_at) + 86400 * (
            is_dates_only and ended_at is not distinct from started_at
        )::integer / 2 as seconds
    from clean_orders
    where why_not_down is null
),

totals as (select fleet, sum(seconds) as all_seconds from orders group by fleet)

select
    fleet, question,
    arg_max(file, recency) as file,
    count(*) as records,
    list_sort(list(distinct record_name(order_id, vehicle_id, started_at)))[:3] as examples,
    sum(seconds) / any_value(all_seconds) as share
from orders
join work_orders_states using (row_id)
join (select unnest($caveats) as caveat, unnest($questions) as question) using (caveat)
join used_loads on used_loads.load_id = caveat_load
join totals using (fleet)
-- A numbered order that a list of changes leaves out is most likely unchanged.
where all_seconds > 0 and (caveat <> $unchanged_open or order_number(order_id) is null)
group by fleet, question
order by fleet, question
