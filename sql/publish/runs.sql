-- One row per refresh. Only the results of a run that succeeds ever show it as the current one.
select
    run_id::bigint as run_id,
    as_of,
    if(status = 'running', 'succeeded', status) as status,
    started_at, message, carbarn_version, settings,
    run_id = (from this_run) as is_current
from runs
order by run_id
