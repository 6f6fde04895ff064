-- One row per vehicle that the roster or the records up to as_of name.
with records as (
    select load_id, vehicle_id, fleet, first_start as first_at, last_start as last_at, last_closed_start
    from tallies_at_as_of

    union all by name

    select load_id, vehicle_id, fleet, min(failed_at) as first_at, max(failed_at) as last_at
    from latest_failures
    where failed_at <= (select as_of from cutoff)
    group by all

    union all by name

    select load_id, vehicle_id, min(read_at) as first_at, max(read_at) as last_at
    from latest_readings
    where read_at <= (select as_of from cutoff)
    group by all
),

recorded as (
    select
        vehicle_id,
        arg_max(fleet, (last_at, fleet)) as column_fleet,
        arg_max(source_fleet, (last_at, source_fleet)) as source_fleet,
        count(distinct lower(fleet)) > 1 or count(distinct lower(source_fleet)) > 1
            as has_several_fleets,
        min(first_at) as first_recorded_at,
        min(first_at) filter (is_of_orders) as first_order_at,
        max(last_at) filter (is_of_orders) as last_order_at,
        max(last_closed_start) as last_closed_start
    from records
    join (select *, kind in ('work_orders', 'out_of_service_list') as is_of_orders from used_loads)
        using (load_id)
    group by vehicle_id
),

named as (
    select
        *,
        roster.vehicle_id is not null as is_on_roster,
        coalesce(column_fleet, roster.fleet, source_fleet, 'all') as written_fleet
    from recorded
    full join roster using (vehicle_id)
)

select
    (row_number() over (order by vehicle_id) - 1)::integer as vehicle_number,
    vehicle_id,
    -- One spelling for each fleet: that of the settings, if they have it.
    coalesce(
        list_filter($fleets::varchar[], lambda name: lower(name) = lower(written_fleet))[1],
        max(written_fleet) over (partition by lower(written_fleet))
    ) as fleet,
    entered_on, retired_on, retired_at,
    coalesce(full_time, true) as full_time,
    is_on_roster, is_listed_now, covariates, has_several_fleets,
    first_recorded_at, first_order_at, last_order_at, last_closed_start
from named
