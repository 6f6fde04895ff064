-- One row per line of a table of ages. Its lines have no identity, so a new version of a file
-- replaces the old whole, and a copy under another name adds nothing.
with latest_versions as (
    select load_id, fingerprint, sha256, recency, used_loads.source_fleet
    from used_loads
    join warehouse.files using (file_id)
    where kind = 'lifetimes'
    qualify recency = max(recency) over (partition by file, fingerprint)
),

originals as (
    from latest_versions
    qualify recency = min(recency) over (partition by sha256, fingerprint)
)

select
    listed.* exclude (sheet, line) replace (
        coalesce(is_censored, false) as is_censored,
        coalesce(count, 1) as count,
        coalesce(fleet, source_fleet, 'all') as fleet
    )
from warehouse.lifetimes_rows as listed
join originals using (load_id)
