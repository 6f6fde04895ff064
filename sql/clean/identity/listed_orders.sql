-- One row per run of morning lists that name a vehicle, as an order. It covers whole days, so that
-- each day's count of vehicles out is its list's, whenever the peak is.
with listed as (
    select
        *,
        -- A run goes on over a week without lists, unless the vehicle has gone out anew.
        lag(day) over own = day_before and day - day_before <= 7
            and (day - day_before = 1 or coalesce(local_time(started_at)::date <= day_before, true))
            as goes_on,
        listed_at - (local_time(listed_at) - day::timestamp) as midnight
    from (select *, local_time(listed_at)::date as day from current_out_of_service_list)
    join list_days using (fingerprint, day)
    window own as (partition by fingerprint, vehicle_id order by day, row_id)
),

runs as (
    select
        *,
        count(distinct day) filter (is_first) over (partition by fingerprint, vehicle_id order by day)
            as run
    from (
        select *, not bool_or(coalesce(goes_on, false)) over (partition by fingerprint, vehicle_id, day)
            as is_first
        from listed
    )
)

select
    min(row_id) as row_id,
    (min(row_id) >> 32)::integer as load_id,
    vehicle_id,
    min(midnight) as started_at,
    if(bool_or(day_after is null), null, max(midnight) + interval 1 day) as ended_at,
    max(listed_at) as last_listed_at,
    min(fleet) as fleet,
    string_agg(distinct description, '; ' order by description) as operation,
    false as is_dates_only
from runs
group by fingerprint, vehicle_id, run
