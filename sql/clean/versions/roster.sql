-- One row per vehicle on a roster. A later export, or a later line, replaces an earlier one;
-- a second roster with other columns adds to the first.
with entries as (
    select
        listed.* replace (coalesce(fleet, source_fleet) as fleet),
        min(row_id) over (partition by {columns}) as first_row_id
    from current_vehicles as listed
    qualify row_number() over (
        partition by vehicle_id, fingerprint order by recency desc, place desc
    ) = 1
)

select
    vehicle_id,
    -- Whether it is in the newest version of any roster file.
    bool_or(recency in (select max(recency) from used_loads group by file, fingerprint))
        as is_listed_now,
    list(distinct (first_row_id >> 32)::integer) as load_ids,
    {fields},
    flatten(list(map_entries(covariates) order by recency desc)) as covariates
from entries
group by vehicle_id
