-- One row per vehicle with spells.
select
    vehicle_id,
    fleet,
    min(started_at) as observed_from,
    max(ended_at) as observed_until,
    max(started_at) filter (state = 'out_of_service') as last_left_at,
    count(*) as spells,
    count(*) filter (is_censored) as censored_spells,
    count(*) filter (days < 0) as negative_spells,
    sum(epoch_us(ended_at) - epoch_us(started_at))::bigint as microseconds,
    coalesce(sum(days) filter (state = 'in_service'), 0) as days_in_service,
    coalesce(sum(days) filter (state = 'out_of_service'), 0) as days_out_of_service,
    max(days) filter (is_censored and state = 'in_service') as days_since_last_order,
    max(days) filter (is_censored and state = 'out_of_service') as days_out_now
from spells
group by all
