-- One row per source of a gate area's failures: how many, over what time, and the repairs' length.
select
    'failures' as source, count(*) as failures, sum(reports) - count(*) as repeat_reports,
    min(failed_at) as first, max(failed_at) as last, 0 as repairs, null as repair_minutes
from failures
where fleet = $fleet

union all by name

select
    'work_orders' as source, count(*) filter (is_failure) as failures,
    min(started_at) as first, max(ended_at) as last,
    count(*) filter (is_timed) as repairs, avg(days) filter (is_timed) * 1440 as repair_minutes
from (
    select *,
        state = 'out_of_service' and category is distinct from 'preventive' as is_failure,
        is_failure and not is_censored and not is_dates_only as is_timed
    from spells
    where fleet = $fleet
)
order by source
