-- One row per thing that the reader assumed in the 20 latest files, with the latest file it concerns.
with latest as (
    select file, notes, recency
    from used_loads
    join warehouse.loads using (load_id)
    qualify recency = max(recency) over (partition by file, used_loads.fingerprint)
    order by recency desc
    limit 20
)

select note, arg_max(file, recency) as file, count(*) as files
from (select file, recency, unnest(notes) as note from latest)
group by note
order by all
