-- One row per report in the failure logs, in its latest version, whatever its date.
-- Where two logs have a report, the later has the last word, and the other fills its blanks.
with reports as (
    select * replace (coalesce(subsystem, 'unspecified') as subsystem) from current_failures
),

versions as (
    select
        vehicle_id, failed_at, subsystem, odometer,
        arg_min(row_id, (recency, row_id)) as row_id,
        max(recency) as last_recency,
        bool_and(is_at_midnight) as is_at_midnight,
        {fields}
    from reports
    group by all
)

select (row_id >> 32)::integer as load_id, * exclude (last_recency)
from versions
qualify last_recency = max(last_recency) over (partition by vehicle_id, failed_at, subsystem)
