-- One row per pair among candidate_rows: an old row, and a new export's version of it.
-- Columns are as in row_keys.sql.
with timed as (
    select
        * exclude (start, "end") replace (
            nullif(number, 0) as number, nullif(label, 0) as label, nullif(fleet, 0) as fleet
        ),
        make_timestamp(nullif(start, $never)) as started_at,
        make_timestamp(nullif("end", $never)) as ended_at,
        row_type >= 2 as is_set_aside
    from candidate_rows
),

paused as (
    select
        *,
        days_between(
            max(coalesce(ended_at, started_at)) over (
                partition by source, vehicle, number order by started_at, position
                rows between unbounded preceding and 1 preceding
            ),
            started_at
        ) as pause_days
    from timed
),

-- How many orders a number plainly stands for: on other vehicles, at other times.
spread as (
    select
        source, number, year(started_at) as year,
        least(count(distinct vehicle), count(distinct started_at)) as orders
    from timed
    where number is not null
    group by all
),

judged as (
    select
        paused.*,
        coalesce(ended_at, started_at) as last_at,
        coalesce(orders, 1) > 1 as is_shared,
        coalesce(orders, 1) > 2 or count(*) filter (is_return_visit(pause_days))
            over (partition by paused.source, vehicle, paused.number) > 2 as is_overused
    from paused
    left join spread
        on (spread.source, spread.number, year) = (paused.source, paused.number, year(started_at))
),

old as (from judged where not is_new),

new as (from judged where is_new),

same_number as (
    select old.position as old, new.position as new
    from old
    join new using (source, vehicle, number)
    join used_loads on used_loads.load_id = old.row_id >> 32
    where case
        when old.started_at is null then true
        when new.started_at is null then
            old.ended_at is null
            or days_between(old.started_at, $last_event_at::timestamp) < number_life_days()
        when new.row_type = 3 and not old.is_overused then true
        -- A year was put right, unless numbers start again each year and a date falls so by chance.
        when old.yearless = new.yearless and not old.is_overused and (
            not old.is_dates_only
            or old.ended_at = new.ended_at
            or new.started_at between earliest_at and latest_at
        ) then true
        when abs(days_between(old.started_at, new.started_at)) > number_life_days() then false
        -- An export of every order would have had both, if they were two.
        when old.is_passed_over then true
        when old.ended_at is null and old.row_type = 0 then
            not old.is_overused or coalesce(new.ended_at >= old.started_at, true)
        when old.is_overused then false
        -- A reopening: the old row's export had both visits, or was made before this one began.
        when is_next_visit(days_between(old.ended_at, new.started_at), old.is_dates_only)
            and (
                new.row_id >> 32 = old.row_id >> 32
                or (new.started_at >= latest_at and earliest_at < old.started_at - interval 1 day)
            ) then false
        when greatest(days_between(old.last_at, new.started_at), days_between(new.last_at, old.started_at))
            <= longest_pause_days() then true
        -- Weeks apart, it is the same order only if a date was put right.
        else not old.is_shared and (
            old.ended_at = new.ended_at
            or old.ended_at - old.started_at = new.ended_at - new.started_at
            or (not old.is_dates_only and old.started_at::time = new.started_at::time)
        )
    end
),

-- The same order from another source, without a usable number, or recategorised while open.
same_start as (
    select old.position as old, new.position as new
    from old
    join new using (vehicle, started_at)
    -- Two sources may divide one file between them with keep.
    where (old.source = new.source or not (old.is_set_aside or new.is_set_aside))
        and coalesce(
            if(old.is_overused or new.is_overused, null, old.number = new.number),
            if(old.is_overused and new.is_overused and old.number <> new.number, false, null),
            old.label = new.label or (old.ended_at is null and old.row_type = 0),
            true
        )
),

other_task_lines as (
    select line.position as old, same_start.new
    from same_start
    join old on old.position = same_start.old
    join old as line using (source, vehicle, number)
    where not old.is_overused
        and days_between(old.last_at, line.started_at) <= longest_pause_days()
        and days_between(line.last_at, old.started_at) <= longest_pause_days()
),

moved_to_another_vehicle as (
    select old.position as old, new.position as new
    from old
    join new using (source, number, started_at)
    where new.vehicle <> old.vehicle
        and (new.fleet is not distinct from old.fleet or new.is_set_aside)
        and not (old.is_dates_only or old.is_overused)
)

from same_number
union by name from same_start
union by name from other_task_lines
union by name from moved_to_another_vehicle
