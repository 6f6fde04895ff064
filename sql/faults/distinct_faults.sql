-- One row per fault. A report of the same subsystem within $repeat_hours of the last, or before
-- the vehicle is back from its repair, is the same fault. Times are days since 1970.
with reports as (
    select
        fleet, vehicle_id, subsystem,
        epoch(reported_at) / 86400 as day,
        epoch(greatest(reported_at, down_until)) / 86400 as back_day
    from fault_reports
    where is_fault
),

steps as (
    select *, coalesce(day > max(greatest(back_day, day + $repeat_hours / 24)) over earlier, true) as is_new
    from reports
    window earlier as (
        partition by vehicle_id, subsystem order by day, back_day rows between unbounded preceding and 1 preceding
    )
)

select fleet, vehicle_id, coalesce(subsystem, '') as subsystem, min(day) as day, max(back_day) as back_day
from (select *, sum(is_new::int) over (partition by vehicle_id, subsystem order by day) as turn from steps)
group by fleet, vehicle_id, subsystem, turn
order by all
