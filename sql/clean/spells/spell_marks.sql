-- One row per vehicle in settled_times: a digest of all that its spells before that time rest on.
-- That time opens an outage, so no order from before it reaches it, and later orders don't matter.
select
    vehicle_id,
    settled_until,
    (
        sum(hash(
            fleet, started_at, category, is_dates_only,
            if(local_time(started_at) < settled_until, ended_at, null)
        )) % 9223372036854775807
    )::bigint as digest
from clean_orders
join settled_times using (vehicle_id)
where local_time(started_at) <= settled_until
    -- Local times are out of order around a change of clocks.
    and local_time(settled_until + interval 1 day) - local_time(settled_until - interval 1 day)
        = interval 2 days
group by all
