-- One row per life of a subsystem, by vehicle and in order, with the share of it that came before
-- today's practice: the last year, or as much longer as it takes to hold 150 failures and renewals.
with own as (
    from lives where fleet = $1 and subsystem = $2 and unit = $3
),

recent as (
    select least(
        max(ended_at) - interval 1 year,
        coalesce(max(ended_at, 150) filter (is_renewed or not is_censored)[150], min(started_at))
    ) as since
    from own
)

select
    life, is_renewed,
    not is_censored as is_failure,
    coalesce(not lag(is_censored) over in_turn, false) as follows_failure,
    greatest(epoch(since - started_at) / greatest(epoch(ended_at - started_at), 1), 0) as share_before
from own, recent
window in_turn as (partition by vehicle_id order by started_at, ended_at)
order by vehicle_id, started_at, ended_at
