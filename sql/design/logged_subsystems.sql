-- One row per subsystem in a fleet's failure log: its delays, and its failures over a distance.
with logged as (from failures where fleet = $fleet),

delays as (
    select subsystem, count(*) as logged, count(delay_minutes) as timed,
        avg(delay_minutes) / 60 as delay_hours
    from logged
    group by subsystem
),

-- Distance from before the log began would pass as running without failures.
rates as (
    select subsystem, any_value(unit) as unit, sum(distance) as distance, sum(failures) as failures
    from failure_rates
    where fleet = $fleet and month >= (select date_trunc('month', min(failed_at)) from logged)
    group by subsystem
)

from delays left join rates using (subsystem)
