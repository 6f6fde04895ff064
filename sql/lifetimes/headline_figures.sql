-- One row per run and fitted mean. One that moves by under 5% is not news.
select
    run_id,
    fleet,
    case model
        when 'interval' then 'mean time in service'
        when 'duration' then 'mean time out of service'
        else 'mean life of ' || subsystem
    end as figure,
    unit,
    -- The figure that the summary quotes.
    coalesce(mean_between_failures, mean) as value,
    -- Runs of the first release, and tables of ages, have only the Weibull mean.
    if(mean_between_failures is null, 'Weibull', 'repair model') as method,
    0.05 as notable_share
from fit_history
