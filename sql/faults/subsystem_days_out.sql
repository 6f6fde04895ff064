-- One row per fleet and subsystem. The days add up to those of `outages`, which the sizes count.
with numbered as (
    select
        *,
        row_number() over (order by vehicle_id, left_at) as outage,
        if(is_dates_only, date_trunc('day', left_at), left_at) as holds_from
    from outages
    where fleet in (select fleet from fault_reports where subsystem is not null)
),

parts as (
    select
        outage,
        if(is_unplanned, coalesce(subsystem, 'unspecified'), 'planned work') as subsystem,
        -- An order with only dates lasts to some time in its last day.
        sum(greatest(epoch(least(down_until, returned_at)) - epoch(down_from), 1) + if(orders.is_dates_only, 43200, 0))
            as seconds
    from named_orders as orders
    asof join numbered on orders.vehicle_id = numbered.vehicle_id and down_from >= holds_from
    where down_from <= returned_at
    group by all
),

shared as (
    select
        fleet, outage, coalesce(subsystem, 'unspecified') as subsystem,
        (epoch(returned_at) - epoch(left_at)) / 86400
            * coalesce(seconds / sum(seconds) over (partition by outage), 1) as days
    from numbered
    left join parts using (outage)
)

select
    fleet, subsystem, count(*) as outages,
    round(fsum(days order by outage), 6) as days_out,
    days_out / nullif(sum(days_out) over (partition by fleet), 0) as downtime_share
from shared
group by fleet, subsystem
order by fleet, days_out desc, subsystem
